"""The guarantee of a user's pool."""

from typing import Any, NamedTuple

from kexcheck.mechanism import LimitError, Pool, SolverError
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.mechanism.base.exact import exact_json
from kexcheck.mechanism.formats.native import pool_to_json
from kexcheck.verify.engines.design.guarantee import Guarantee, guarantee_of, parts_of, trivial_guarantee
from kexcheck.verify.spec.scope import Scope, assumed, covered, left_out


class PoolGuarantee(NamedTuple):
    found: Guarantee
    scope: Scope

    def to_json(self) -> dict[str, Any]:
        """`guarantee` is null unless the bounds meet."""
        low, high = exact_json(self.found.low), exact_json(self.found.high)
        return {
            "guarantee": low if low == high else None,
            "pool": pool_to_json(self.found.pool),
            "between": {"low": low, "high": high},
            "bounds": self.scope.to_json(),
        }


def pool_guarantee(pool: Pool, with_floors: bool = False, deadline: Deadline = Deadline()) -> PoolGuarantee:
    reports, stopped = parts_of(pool, with_floors), None
    try:
        found = guarantee_of(reports, deadline)
    except (LimitError, SolverError) as error:
        found, stopped = trivial_guarantee(reports), str(error)
    scope = Scope.of(
        covered("all-rules", reports=len(reports), lies=len(reports.lies), floors=with_floors),
        assumed("lone-hiding"),
        stopped and left_out("design-stopped", limit=stopped),
    )
    return PoolGuarantee(found._replace(pool=pool), scope)
