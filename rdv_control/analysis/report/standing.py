"""The table that sets campaigns side by side."""

from collections.abc import Sequence

from rdv_control.analysis.report.page import number
from rdv_control.analysis.study.standing import Standing

NOTE = (
    "Every row flew the same seeds. Figures are medians of the runs that succeeded, but the share of a "
    "contact limit and the overshoot are the worst. Change is the impulse against the first row's, on the "
    "seeds where both succeeded, with its 95 % margin: within that, the runs cannot tell two rows apart."
)


def standings_table(rows: Sequence[tuple[dict[str, str], Standing | None]]) -> list[list[str]]:
    """Each row's own cells come first. It has a heading, and no column that is empty throughout."""
    cells = [own | (_cells(standing) if standing else {}) for own, standing in rows]
    heading = [key for key in max(cells, key=len) if any(row.get(key) for row in cells)]
    return [heading, *([row.get(key, "") for key in heading] for row in cells)]


def aligned(table: Sequence[Sequence[str]]) -> list[str]:
    """For a terminal."""
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]


def _cells(row: Standing) -> dict[str, str]:
    def shown(value: float | None, factor: float = 1.0) -> str:
        return "" if value is None else number(factor * value)

    change, paired = row.impulse_change, f" in {row.paired_runs}" * (row.paired_runs < row.runs)
    return {
        "Succeeded": f"{row.successes} of {row.runs}",
        "Violated": str(row.violations),
        "Aborted": str(row.aborts),
        "Crashed": str(row.crashes),
        "Impulse, N s": shown(row.impulse),
        "Change, %": f"{100 * change[0]:+.1f} +/- {100 * change[1]:.1f}{paired}" if change else "",
        "Peak force, N": shown(row.peak_force),
        "Time, s": shown(row.time),
        "Offset, mm": shown(row.lateral_offset, 1e3),
        "Of a limit, %": shown(row.worst_limit_share, 100),
        "Overshoot, mm": shown(row.worst_overshoot, 1e3),
    }
