"""Straight-line functions, in no one language."""

from dataclasses import dataclass

from symlife.codegen.ir.terms import Term


@dataclass(frozen=True)
class Step:
    name: str
    value: Term


@dataclass(frozen=True)
class Program:
    """A function. No two of its names are alike, but a language may have to respell some."""

    name: str
    arguments: tuple[str, ...]
    steps: tuple[Step, ...]
    result: Term | tuple[Term, ...]
    doc: str = ""


@dataclass(frozen=True)
class Kernel:
    """The sums over many rows of a term and its derivatives, in two functions.

    `preparation` runs once for a fit, on `time` and `counts`, and leaves `columns` and `totals`.
    For each set of `parameters` there follow `setup`, then `loop` on each block of rows, then
    `finish`. A step of the loop whose name is among `sums` adds to it.
    """

    time: str
    counts: str
    rows: str
    parameters: tuple[str, ...]
    preparation: tuple[Step, ...]
    columns: tuple[str, ...]
    totals: tuple[str, ...]
    setup: tuple[Step, ...]
    sums: tuple[str, ...]
    loop: tuple[Step, ...]
    finish: tuple[Step, ...]
    results: tuple[Term, ...]
