"""Any set of restrictions as one `LinearModel`, whatever the order in which they came.

Each restriction confines some long-run vectors to a span, so that several confine them to the
intersection. Only known vectors need more care, because they do not say which column they are.
"""

from dataclasses import dataclass, fields
from functools import reduce
from typing import NamedTuple

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.inference.fit_core import Imposed, Null
from i2sim.inference.restrictions.delta import Changes
from i2sim.inference.restrictions.spans import Rows

Spans = list[Floats | None]


class OnDelta(NamedTuple):
    """What a test on δ asks of one relation."""

    relation: int
    changes: Changes | None  # None if the test only keeps the relation identified.
    row: int  # That of β's 1, to which known weights are relative.
    span: Floats | None  # The span of β that tells it from the others, if that matters.


@dataclass(frozen=True, eq=False)
class Constraints:
    """All that the tests so far have asked for, as bases in the units of the data.

    The basis of a known vector holds the vector, and then its free terms.
    """

    common: tuple[Floats, ...] = ()  # Spans that hold every vector of β.
    vectors: tuple[tuple[int, Floats], ...] = ()  # Relations with spans of their own.
    known: tuple[Floats, ...] = ()  # Vectors that are among the relations.
    tau: tuple[Floats, ...] = ()  # Spans that hold every vector of τ.
    known_tau: tuple[Floats, ...] = ()  # Vectors that are in τ.
    delta: tuple[OnDelta, ...] = ()
    adjusting: tuple[Floats, ...] = ()  # Spans that hold every vector of α.

    def __add__(self, other: "Constraints") -> "Constraints":
        names = [field.name for field in fields(self)]
        return Constraints(*(getattr(self, name) + getattr(other, name) for name in names))


def with_earlier(asked: Constraints, given: Null[Imposed] | None) -> Constraints:
    """Add the restrictions that a fit meets already."""
    if given is None:
        return asked
    if given.constraints is None:
        raise InputError(
            "this fit was kept by an earlier version, which did not record its restrictions: "
            "test them again on the unrestricted fit, and go on from that result"
        )
    return given.constraints + asked


def cannot_combine(error: InputError, words: str, given: Null[Imposed] | None) -> InputError:
    """Say which restrictions the error is about, if the fit had any."""
    if given is None:
        return error
    return InputError(f"'{words}' cannot be combined with '{given.words}': {error}")


def with_free_rows(basis: Floats, rows: int) -> Floats:
    """The same restriction on a longer vector, whose further entries are free."""
    longer = np.pad(basis, ((0, rows - len(basis)), (0, 0)))
    further_entries = np.eye(rows)[:, len(basis) :]
    return np.hstack([longer, further_entries])


def intersection(spans: tuple[Floats, ...], rows: Rows) -> Floats | None:
    """What lies in all of these spans; None if there is none to restrict it."""
    return reduce(rows.meet, spans) if spans else None


def adjusting_span(asked: Constraints, rows: Rows, needed: int, needed_words: str) -> Floats | None:
    a = intersection(asked.adjusting, rows)
    if a is not None and a.shape[1] < needed:
        raise InputError(
            f"together they leave {a.shape[1]} combination(s) of the series to adjust, "
            f"and {needed_words} = {needed} must"
        )
    return a


def _narrowed(span: Floats | None, by: Floats, rows: Rows, what: str) -> Floats:
    narrower = by if span is None else rows.meet(span, by)
    if not rows.rank(narrower[: rows.series]):
        raise InputError(f"they contradict each other, as no series is left in {what}")
    return narrower


def _own_spans(asked: Constraints, r: int, rows: Rows) -> Spans:
    """The restrictions on single relations. A known vector takes the first place that is free.

    A span that holds a known vector identifies its relation as that vector, so it takes that place.
    """
    own: Spans = [None] * r
    for j, basis in asked.vectors:
        own[j] = _narrowed(own[j], basis, rows, f"relation {j + 1}")
    for basis in asked.known:
        holding = [j for j, x in enumerate(own) if x is not None and rows.holds(x, basis[:, :1])]
        places = holding or [j for j, x in enumerate(own) if x is None]
        if not places:
            raise InputError(
                f"all r = {r} relations are restricted, and none so that it can be the known vector"
            )
        own[places[0]] = _narrowed(own[places[0]], basis, rows, f"relation {places[0] + 1}")
    return own


def _keep_identified(asked: Constraints, own: Spans, spans: Spans, rows: Rows) -> None:
    """A relation with a δ of its own must stay the one that it was. ``spans`` are changed."""
    has_own = any(span is not None for span in own)
    for j, changes, _, span in asked.delta:
        # The zeros of an identity block give way to restrictions that identify the relations.
        if span is None or (changes is None and has_own):
            continue
        now = spans[j]
        if own[j] is not None and now is not None and not rows.holds(span, now):
            raise InputError(
                f"δ was restricted for relation {j + 1} as it was identified then, and the new "
                "restriction makes it another relation: restrict β first, and then δ"
            )
        spans[j] = _narrowed(now, span, rows, f"relation {j + 1}")


def relation_spans(asked: Constraints, r: int, rows: Rows) -> Spans:
    """Where each vector of β may lie, apart from what known vectors of τ imply."""
    of_tau = tuple(with_free_rows(basis, len(rows.names)) for basis in asked.tau)
    common = intersection(asked.common + of_tau, rows)
    own = _own_spans(asked, r, rows)
    spans: Spans = [
        common if basis is None else _narrowed(common, basis, rows, f"relation {j + 1}")
        for j, basis in enumerate(own)
    ]
    _keep_identified(asked, own, spans, rows)
    with_delta = {x.relation for x in asked.delta if x.changes and x.span is not None}
    rows.require_identified(spans, [j for j in range(r) if own[j] is not None or j in with_delta])
    return spans


def _known_together(known: list[Floats], rows: Rows) -> Floats:
    """One span for all the known vectors of τ, with their free terms."""
    terms = known[0][:, 1:]
    together = np.hstack([basis[:, :1] for basis in known])
    count = rows.rank(together[: rows.series])
    is_alike = all(np.array_equal(basis[:, 1:], terms) for basis in known)
    if not is_alike or rows.rank(np.hstack([together, terms])) > count + terms.shape[1]:
        raise InputError(
            "where known vectors of τ are repeated, or some must be relations, they must all "
            "leave the same terms free"
        )
    return rows.independent(np.hstack([together, terms]))


def _place_in_relations(spans: Spans, together: Floats, s1: int, rows: Rows) -> None:
    """Put those combinations of the known vectors of τ that β1 cannot hold among the relations."""
    r = len(spans)
    count = rows.rank(together[: rows.series])
    if count > r + s1:
        raise InputError(f"they put {count} known vectors in τ, more than r + s1 = {r + s1}")
    on_levels = with_free_rows(together, len(rows.names))
    open_places: list[int] = []
    settled: list[Floats] = []  # The other relations that are known vectors.
    for j, span in enumerate(spans):
        if count == r + s1 or (span is not None and rows.holds(together, span)):
            spans[j] = _narrowed(span, on_levels, rows, f"relation {j + 1}")
        elif span is not None and rows.rank(span[: rows.series]) == 1:
            settled.append(span)
        else:
            open_places.append(j)
    # Any open relation will do, if all their combinations with the rest meet its restrictions.
    first = spans[open_places[0]] if open_places else None
    are_alike = all(spans[j] is first for j in open_places)
    are_alike &= first is None or all(rows.holds(first, span) for span in settled)
    while _overlap(spans, together[: rows.series], rows) < count - s1:
        if not (open_places and are_alike):
            raise InputError(
                f"with more than s1 = {s1} known vectors in τ, some combination of them is a "
                "relation, and the relations' own restrictions do not provide for it"
            )
        j = open_places.pop(0)
        spans[j] = _narrowed(spans[j], on_levels, rows, f"relation {j + 1}")


def _overlap(spans: Spans, basis: Floats, rows: Rows) -> int:
    """The dimension of what a span shares with every β that meets the restrictions."""
    beta = rows.drawn(spans)[: len(basis)]
    return len(spans) + rows.rank(basis) - rows.rank(np.hstack([beta, basis]))


def tau_spans(asked: Constraints, r: int, s1: int, rows: Rows, linked: int) -> tuple[Spans, Spans]:
    """Where the vectors of β may lie, and the further ones of τ, which have ``linked`` rows."""
    spans = relation_spans(asked, r, rows)
    common = intersection(asked.tau, rows)
    known = [_narrowed(common, basis, rows, "a known vector of τ") for basis in asked.known_tau]
    extra: Spans = list(known)
    on_series = np.hstack([np.empty((linked, 0)), *(x[:, :1] for x in known)])[: rows.series]
    count = rows.rank(on_series)
    if len(known) > min(s1, count - _overlap(spans, on_series, rows)):
        # Some combinations of the known vectors are relations, and the others complete τ.
        together = _known_together(known, rows)
        _place_in_relations(spans, together, s1, rows)
        overlap = _overlap(spans, on_series, rows)
        if _overlap(spans, together, rows) < overlap:
            raise InputError(
                "a known vector of τ is then a combination of the relations: restrict its "
                "deterministic terms in them, or leave them free"
            )
        extra = [together] * (count - overlap)
    extra += [common] * (s1 - len(extra))

    tau = rows.drawn(
        spans + [x if x is None else with_free_rows(x, len(rows.names)) for x in extra]
    )
    if (rank := rows.rank(tau[: rows.series])) < r + s1:
        raise InputError(
            f"they leave τ rank {rank} among the series, too low for r + s1 = {r + s1}"
        )
    return spans, extra


def with_changes(relations: Spans, asked: tuple[OnDelta, ...], rows: Rows, changes: int) -> Spans:
    """The relations' spans, with the rows of ΔX* for those whose δ is restricted."""
    spans = list(relations)
    for j, weights, row, _ in asked:
        if weights is None:
            continue
        span = spans[j]
        basis = np.eye(len(rows.names)) if span is None else span
        if weights.known.any() and not basis[row].any():
            raise InputError(
                f"the weights of relation {j + 1}'s changes are relative to {rows.names[row]}, "
                "which is then no longer in it"
            )
        spans[j] = weights.span(basis, row, changes)
    return spans
