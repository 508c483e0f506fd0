"""The state database, as releases change its tables and as it is copied."""

from contextlib import closing

import pytest
import sqlalchemy as sa

from heatlens.store.state import postgres_state, sqlite_state
from heatlens.store.state_copy import copy_state
from tests.support.postgres import shared_postgres


def visits(*more_columns):
    key = sa.Column("id", sa.Integer, primary_key=True)
    return sa.Table("visits", sa.MetaData(), key, *more_columns, sqlite_autoincrement=True)


@pytest.fixture(params=["sqlite", "postgres"])
def open_state(request, tmp_path):
    if request.param == "sqlite":
        return lambda: closing(sqlite_state(tmp_path / "state.sqlite"))
    url = shared_postgres().new_database()
    return lambda: closing(postgres_state(url, "the test"))


def add_visit(state, table):
    state.ensure(table)
    with state.transaction() as connection:
        return connection.execute(table.insert()).inserted_primary_key[0]


def test_a_later_release_adds_its_columns_to_an_older_table(open_state):
    with open_state() as state:
        add_visit(state, visits())
    later = visits(
        sa.Column("order", sa.Text, index=True),
        sa.Column("hours", sa.Integer, nullable=False, server_default="2"),
    )
    with open_state() as state:
        add_visit(state, later)
        with state.transaction() as connection:
            assert connection.execute(later.select()).all() == [(1, None, 2), (2, None, 2)]


def test_a_copy_never_hands_out_an_id_twice(open_state, tmp_path):
    table = visits()
    with closing(sqlite_state(tmp_path / "source.sqlite")) as source, open_state() as copy:
        add_visit(source, table)
        copy_state(source, copy)
        with copy.transaction() as connection:
            connection.execute(table.delete())
        assert add_visit(copy, table) == 2
