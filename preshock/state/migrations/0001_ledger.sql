create table notes (key text primary key, value text not null);

-- kind and model repeat the payload so that they can be indexed; verify compares them with it.
create table ledger (
    seq integer primary key,
    kind text not null,
    model text,
    payload text not null,
    previous_hash text not null,
    hash text not null
);
create index ledger_by_kind on ledger (kind, model, seq);

-- Against accidents only. It is the hash chain that shows a deliberate change.
create trigger ledger_no_update before update on ledger
begin select raise(abort, 'the ledger is append-only'); end;
create trigger ledger_no_delete before delete on ledger
begin select raise(abort, 'the ledger is append-only'); end;

-- The data of each alarm's figures and each model's newest maps, as deflated JSON.
create table exhibits (subject text primary key, body blob not null);
