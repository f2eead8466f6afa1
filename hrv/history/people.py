"""Who is in the history, with the age, sex and athlete status that choose their norms."""

import datetime as dt
import sqlite3

from hrv.history.database import Db, transaction
from hrv.history.entry import person_key, person_name
from hrv.person import MAX_AGE_YEARS, Person


def people(*, db: Db = None, today: dt.date | None = None) -> dict[str, Person]:
    """Everyone who has entries or was remembered, by name, with their age as of today."""
    with transaction(db) as connection:
        logged = connection.execute("SELECT DISTINCT person_key, person FROM entries").fetchall()
        described = connection.execute("SELECT * FROM people").fetchall()
    found = {row["person_key"]: (row["person"], Person()) for row in logged}
    for row in described:
        person = Person(_age_years(row, today or dt.date.today()), row["sex"], bool(row["athlete"]))
        found[row["person_key"]] = row["person"], person
    return dict(found[key] for key in sorted(found))


def remember(name: str, person: Person, *, db: Db = None, today: dt.date | None = None) -> str:
    """Store or replace what is known of someone, and return their name as first written."""
    key, today = person_key(name), today or dt.date.today()
    with transaction(db, write=True) as connection:
        known = connection.execute("SELECT * FROM people WHERE person_key = ?", (key,)).fetchone()
        logged = connection.execute("SELECT person FROM entries WHERE person_key = ?", (key,))
        first = known or logged.fetchone()
        name = person_name(name) if first is None else str(first["person"])
        age = person.age_years, today.isoformat()
        # An age that is merely confirmed keeps its date, or it would never grow.
        if known is not None and _age_years(known, today) == person.age_years:
            age = known["age_years"], known["age_on"]
        connection.execute(
            "INSERT OR REPLACE INTO people (person_key, person, age_years, age_on, sex, athlete)"
            " VALUES (?, ?, ?, ?, ?, ?)",
            (key, name, *age, person.sex, person.athlete),
        )
    return name


def forget(name: str, *, db: Db = None) -> None:
    """Erase what `remember` stored. Their entries stay."""
    with transaction(db, write=True) as connection:
        connection.execute("DELETE FROM people WHERE person_key = ?", (person_key(name),))


def _age_years(row: sqlite3.Row, today: dt.date) -> float | None:
    """The age that was given, plus the whole years since."""
    if row["age_years"] is None:
        return None
    given = dt.date.fromisoformat(row["age_on"])
    years = today.year - given.year - ((today.month, today.day) < (given.month, given.day))
    return float(min(MAX_AGE_YEARS, row["age_years"] + max(0, years)))
