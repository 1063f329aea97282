"""A campaign's delta-v budget."""

from rdv_control.analysis.report.drawing import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, legend, panels
from rdv_control.analysis.report.page import Html, badge, caption, number, section, table, tag
from rdv_control.analysis.report.plot_data import named
from rdv_control.analysis.report.saving import plot
from rdv_control.analysis.study.budget import PERCENTILE, Amount, Budget
from rdv_control.scenario.model import Chaser

_TITLE = "Delta-v budget"
_FAR = 4  # A tank this many times the need would squeeze the bars, so it is left out.
_COLOURS = BLUE, ORANGE, GREEN, PURPLE


def label(purpose: str) -> str:
    return purpose.replace("_", " ")


def tank_text(budget: Budget) -> str:
    assert budget.tank is not None
    share = 100 * budget.total.high / budget.tank
    text = f"the {PERCENTILE}th percentile takes {share:.0f} % of the tank's {number(budget.tank, 'm/s')}"
    return text + f", but {budget.ran_short} runs ran short, and would have needed more" * bool(
        budget.ran_short
    )


def budget_section(budget: Budget | None, chaser: Chaser) -> Html | None:
    if budget is None:
        return None

    def cell(amount: Amount | None) -> str:
        return f"{number(amount.mean)} ({number(amount.high)})" if amount else ""

    rows = [
        [
            f"{step.step}. {step.name}",
            *(cell(step.purposes.get(key)) for key in budget.purposes),
            cell(step.total),
        ]
        for step in budget.steps
    ]
    rows.append(["The job", *map(cell, budget.purposes.values()), cell(budget.total)])
    header = ["Step", *(label(key).capitalize() for key in budget.purposes), "In all"]
    note = (
        f"Each cell is in m/s: the mean, and in brackets the {PERCENTILE}th percentile, of the {budget.runs} "
        "runs that succeeded. With under 100 runs, that percentile is the greatest. Percentiles do not add "
        "up. The reserve is what had to be left at the end, for an abort to have been possible all the way."
    )
    return section(_TITLE, _against_tank(budget, chaser), table(header, rows), caption(note), _bars(budget))


def _against_tank(budget: Budget, chaser: Chaser) -> Html | None:
    if budget.tank is None or (tank := chaser.propellant) is None:
        return None
    is_enough = budget.total.high <= budget.tank and not budget.ran_short
    mark = badge("within", "good") if is_enough else badge("too little", "bad")
    needed = f"{number(tank.needed_kg(chaser.mass, budget.total.high))} of {number(tank.mass, 'kg')}"
    return tag("p", mark, f" With the reserve, {tank_text(budget)}. That percentile is {needed}.")


def _bars(budget: Budget) -> Html:
    (axes,), left_m_s, key = panels(height_in=0.6), 0.0, {}
    for (purpose, amount), colour in zip(budget.purposes.items(), _COLOURS, strict=False):
        (bar,) = axes.barh(0, amount.mean, 0.6, left_m_s, color=colour)
        key[label(purpose)], left_m_s = named(bar, label(purpose), [amount.mean], 0), left_m_s + amount.mean
    lines = {f"{PERCENTILE}th percentile": (budget.total.high, GREY), "tank": (budget.tank, RED)}
    for name, (value, colour) in lines.items():
        if value is not None and value <= _FAR * budget.total.high:
            key[name] = named(axes.axvline(value, color=colour, linestyle="--"), name, [value], 0)
    legend(axes, list(key.values()), list(key))
    axes.set(xlabel="delta-v, m/s", title="Mean", yticks=[], ylim=(-0.5, 0.5))
    return plot(axes, _TITLE)
