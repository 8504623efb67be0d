-- A run of null simulations. Its plan is all that they depend on, and its key is the plan's hash.
create table null_runs (
    key text primary key,
    request text not null,
    plan text not null,
    finished integer not null
);

create table null_outcomes (
    run text not null references null_runs (key),
    number integer not null,
    outcome text not null,
    primary key (run, number)
) without rowid;

-- Every p-value ever given, so that a search among seeds or nulls shows.
create table significance (
    seq integer primary key,
    model text not null,
    alarm_id text,
    null_kind text not null,
    payload text not null
);
