-- Mail that has yet to reach every recipient. A row is deleted once it has.
create table outbox (
    id integer primary key,
    queued_at text not null,
    has_news integer not null,
    message blob not null,
    reached text not null default '[]'  -- a JSON list of the recipients that need it no more
);

-- RFC 3161 replies, in DER. Each signs the SHA-256 of one ledger row's hash, as 64 hex digits.
create table stamps (
    id integer primary key,
    seq integer not null,
    hash text not null,
    reply blob not null
);
