"""A pool from spreadsheets: one table of pairs, and one place that says who can give to whom."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from kexcheck.mechanism.base.errors import InputError, placed
from kexcheck.mechanism.formats.donors import listing_of
from kexcheck.mechanism.formats.format import PLAIN, Request, contents
from kexcheck.mechanism.formats.source import Source
from kexcheck.mechanism.formats.spelling import bare
from kexcheck.mechanism.formats.tables.cells import truth
from kexcheck.mechanism.formats.tables.compatibilities import (
    Compatibilities,
    compatibilities_in,
    last_resorts,
)
from kexcheck.mechanism.formats.tables.delimited import csv_sheet
from kexcheck.mechanism.formats.tables.headings import Headings, likely_header
from kexcheck.mechanism.formats.tables.pairs import Pairs
from kexcheck.mechanism.formats.tables.sheet import Sheet, Table
from kexcheck.mechanism.formats.vetoes import could_veto, refusal
from kexcheck.mechanism.model.pool import Pool

_VERDICT = re.compile(r"pos|neg|pass|fail|ok$|accept|reject|declin|(in)?compatible|\+$")


class _Reading(NamedTuple):
    pool: Pool
    notices: list[str]


def read_tables(source: Source, request: Request) -> Pool:
    headings = Headings(request.columns, request.ignored)
    sheets, second = _sheets(source, "", headings), []
    if request.second_file:
        with placed(request.second_file):
            second = _sheets(request.open(request.second_file), "the second file", headings)
    sheets += second
    headings.check_named(sheets)
    table, lists = _tables(sheets, headings, request)
    others = [sheet for sheet in sheets if all(sheet is not t.sheet for t in (table, *lists))]

    def attempt(table: Table) -> _Reading:
        notices: list[str] = []
        return _Reading(_pool(table, lists, others, second, replace(request, notify=notices.append)), notices)

    has_both = {"id", "donor", "patient"} <= table.columns.keys() and "id" not in request.columns
    reading = _by_either_ids(table, attempt) if has_both else attempt(table)
    for notice in reading.notices:
        request.notify(notice)
    return reading.pool


def _pool(
    table: Table, lists: list[Table], others: list[Sheet], second: list[Sheet], request: Request
) -> Pool:
    pairs = Pairs(table, request)
    places = list(compatibilities_in(pairs, lists, others, request))
    filled = [place for place in places if not place.is_empty]
    filled = filled or list(last_resorts(pairs, others, request)) or places[:1]
    if second and table.sheet not in second and all(place.table.sheet not in second for place in filled):
        raise InputError(f"--with: found neither pairs nor compatibilities in {request.second_file}")
    found = _the_one(filled)
    unused = _unused(pairs, found, [place for place in places if place.is_empty], request)
    found.read(request)
    listing = listing_of(pairs.donors, pairs.patients, request)
    day_zero = pairs.people.calendar.day_zero
    pool = replace(listing, mean_arrivals=pairs.mean_arrivals, day_zero=day_zero).pool(request)
    request.notify(f"read {contents(pool)}" + ("" if request.discreet else f", from {found.description}"))
    request.notice("columns that were not used", unused)
    return pool


def _by_either_ids(table: Table, attempt: Callable[[Table], _Reading]) -> _Reading:
    """Where pairs, donors and patients all have ids, the compatibilities may use either kind."""
    by_people = replace(table, columns={role: n for role, n in table.columns.items() if role != "id"})
    readings, errors = [], []
    for candidate in (table, by_people):
        try:
            readings.append(attempt(candidate))
        except InputError as error:
            errors.append(str(error))
    if not readings:
        raise InputError("; or if donors' and patients' ids are meant, ".join(dict.fromkeys(errors)))
    if len({(r.pool.successors, tuple(v.altruist for v in r.pool.vertices)) for r in readings}) > 1:
        heading = table.headings[table.columns["id"]]
        raise InputError(
            f"{table.place}: the ids in {heading!r} give one pool, and donors' and patients' ids another; "
            "choose the first with --column id=HEADING, or the second by deleting that column"
        )
    return readings[0]


def _sheets(source: Source, label: str, headings: Headings) -> list[Sheet]:
    if not source.is_workbook:
        return [csv_sheet(source, label, headings)]
    from kexcheck.mechanism.formats.tables.workbook import workbook_sheets

    return workbook_sheets(source, label)


def _tables(sheets: Sequence[Sheet], headings: Headings, request: Request) -> tuple[Table, list[Table]]:
    """The table of pairs and the lists of compatibilities, each ending where the next begins."""
    tables = [table for sheet in sheets for table in headings.tables(sheet)]
    table = _table_of_pairs(tables, request)
    if table is None:
        raise InputError(
            "no row names the columns id and center of a table of pairs"
            + (f"; the header seems to be {list(found)}" if (found := likely_header(sheets)[:8]) else "")
            + ". Name them as in --column id=HEADING, or see `kexcheck template`"
        )
    lists = [t for t in tables if t is not table and {"donor", "patient"} <= t.columns.keys()]
    for one in (table, *lists):
        headings.refuse_twins(one)
        below = [t.header for t in (table, *lists) if t.sheet is one.sheet and t.header > one.header]
        one.end = min(below, default=one.end)
    return table, lists


def _table_of_pairs(tables: Sequence[Table], request: Request) -> Table | None:
    def has(table: Table, *roles: str) -> bool:
        return all(role in table.columns for role in roles)

    for table in tables:
        # With no donors of their own, patients' ids are the pairs' ids.
        if has(table, "patient", "center") and not has(table, "donor"):
            table.columns.setdefault("id", table.columns.pop("patient"))
    found = [t for t in tables if has(t, "id", "center") or has(t, "donor", "patient", "center")]
    if len(found) > 1:
        raise InputError(f"there are two tables of pairs, at {found[0].place} and {found[1].place}; keep one")
    if found:
        return found[0]
    centerless = [t for t in tables if has(t, "id") and not has(t, "donor", "patient")]
    best = max(centerless, key=lambda t: len(t.columns), default=None)
    if best is not None and request.centers is None and not request.any_centers:
        raise InputError(
            f"{best.place}: no column is headed center; name it with --column center=HEADING, "
            "or deal the pairs to N centers with --centers N"
        )
    return best


def _the_one(found: list[Compatibilities]) -> Compatibilities:
    if not found:
        raise InputError(
            "found no compatibilities: give a column headed gives to, a list with the columns donor and "
            "patient, a matrix headed by ids, or both blood groups; "
            "--with names a second file, and --column other headings"
        )
    if len(found) > 1:
        raise InputError(
            f"compatibilities are in both {found[0].description} and {found[1].description}; keep one"
        )
    return found[0]


def _unused(
    pairs: Pairs, found: Compatibilities, empty: list[Compatibilities], request: Request
) -> list[str]:
    """The headings of the columns that were not read. One that could change the graph is refused."""
    unused = []
    for table in (pairs.table,) if found.table is pairs.table else (pairs.table, found.table):
        used = {column for place in (found, *empty) if place.table is table for column in place.columns}
        used |= pairs.used_columns if table is pairs.table else set()
        for column, heading in enumerate(table.headings):
            if heading and column not in used:
                unused.append(heading[:40])
                if bare(heading) not in request.ignored and _is_doubtful(table, column, pairs, found):
                    raise InputError(f"{table.place}: the column {refusal(heading)}")
    return unused


def _is_doubtful(table: Table, column: int, pairs: Pairs, found: Compatibilities) -> bool:
    def cells() -> Iterator[str]:
        return (row[column].casefold() for _, row in table.body(PLAIN))

    heading = table.headings[column]
    if table is pairs.table:
        return could_veto(heading, cells(), "pair") or (
            found.guessed and could_veto(heading, cells(), "tissue")
        )
    # Under any heading, a column may say yes of some rows and no of others.
    verdicts = all(truth(cell) is not None or _VERDICT.match(cell) for cell in cells())
    return could_veto(heading, cells(), "edge") or (verdicts and len(set(cells())) > 1)
