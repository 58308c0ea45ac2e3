"""What one statement computes, as a tree that a printer spells from left to right.

Signs, fractions and the order of operands are settled here, so that every language rounds alike.
All values are floats, whole numbers included, except truths and an `Item`'s index.
"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Name:
    """An argument, or the result of an earlier step."""

    text: str


@dataclass(frozen=True)
class Number:
    """Never negative. It may be inf or NaN."""

    value: int | float


@dataclass(frozen=True)
class Constant:
    """One of pi, e, euler_gamma, true and false."""

    name: str


@dataclass(frozen=True)
class Sum:
    """With nothing `added`, this is a negation."""

    added: tuple[Term, ...]
    subtracted: tuple[Term, ...] = ()


@dataclass(frozen=True)
class Product:
    """The product of `above`, which is 1 if empty, over the product of `below`."""

    above: tuple[Term, ...]
    below: tuple[Term, ...] = ()


@dataclass(frozen=True)
class Power:
    base: Term
    exponent: Term


@dataclass(frozen=True)
class Condition:
    """Operands joined by <, <=, >, >=, == or !=, or truths joined by "and" or "or"."""

    joint: str
    operands: tuple[Term, ...]


@dataclass(frozen=True)
class Apply:
    """An operation by its class's name in `operations.py`, one of its PLAIN functions, or sqrt.

    A kernel also has Size, Mean, Total, Dot and Among, which take the rows' counts first.
    """

    operation: str
    operands: tuple[Term, ...]


@dataclass(frozen=True)
class Invoke:
    """A call of one of the family's integrals, with derivatives to `order`, or of an inverse."""

    name: str
    order: int | None
    operands: tuple[Term, ...]


@dataclass(frozen=True)
class Item:
    """One of the values that a call returns."""

    source: Term
    index: int


Term = Name | Number | Constant | Sum | Product | Power | Condition | Apply | Invoke | Item
