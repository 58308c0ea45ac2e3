"""A plan in the making, and the columns that have no part in it yet."""

from __future__ import annotations

from symlife.errors import DataError
from symlife.reading.common.grid import Column
from symlife.reading.common.options import Options, option
from symlife.reading.common.vocabulary import (
    Role,
    role_of,
)
from symlife.reading.layout.plan import Plan
from symlife.reading.values.status import named_words


class Pool:
    def __init__(self, plan: Plan, columns: list[Column], options: Options) -> None:
        self.plan, self.columns, self.options = plan, columns, options
        self.named_states = named_words(options, "failed") | named_words(options, "suspended")

    def free(self, *roles: Role) -> list[Column]:
        taken = self.plan.parts().values()
        free = [column for column in self.columns if column not in taken]
        return [column for column in free if not roles or role_of(column.header) in roles]

    def numeric(self, *roles: Role) -> list[Column]:
        return [column for column in self.free(*roles) if column.content == "number"]


def only(candidates: list[Column], what: str, keyword: str) -> Column | None:
    if len(candidates) > 1:
        raise DataError(
            f"Which holds {what}: {' or '.join(map(str, candidates[:10]))}? "
            f"Say so with {option(keyword, candidates[0].name)}."
        )
    return candidates[0] if candidates else None
