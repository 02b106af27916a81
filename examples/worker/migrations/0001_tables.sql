create table local_first_accounts (
  name text primary key,
  owner text not null,
  format integer not null
) without rowid;
create index local_first_accounts_owner on local_first_accounts (owner);

create table notes (id integer primary key, owner text not null, text text not null);
create index notes_owner on notes (owner);
