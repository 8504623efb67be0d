-- Every state in which each event has reached us. Times are fixed-width ISO 8601 text, in UTC.
create table revisions (
    seq integer primary key,
    source text not null,
    received text not null,
    id text not null,
    time text not null,
    latitude real not null,
    longitude real not null,
    depth_km real,
    magnitude real,
    magnitude_type text not null,
    event_type text not null,
    aliases text,  -- a JSON list of its other and former ids
    deleted integer not null
);
create index revisions_by_id on revisions (source, id, received);
create index revisions_by_time on revisions (source, time);
create index revisions_by_received on revisions (received);

create trigger revisions_no_update before update on revisions
begin select raise(abort, 'the catalogue is append-only'); end;
create trigger revisions_no_delete before delete on revisions
begin select raise(abort, 'the catalogue is append-only'); end;
