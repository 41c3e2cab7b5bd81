"""Draw the equal-revenue family at n = 3, before and after the set 5 is made cheaper."""

from fractions import Fraction

from matplotlib.figure import Figure

from adversary import EqualRevenue

BLUE, RED, GREY = "#0072B2", "#D55E00", "0.7"
HIDDEN, START, END = 5, Fraction(785, 1000), Fraction(850, 1000)

family = EqualRevenue(3)
before, after = family.base, family.instance(HIDDEN)
everywhere = [Fraction(step, 1000) for step in range(1001)]
nearby = [START + (END - START) * Fraction(step, 1000) for step in range(1001)]


def agent(instance, alpha, s):
    return float(alpha * instance.reward(s) - instance.cost(s))


def envelope(instance, alpha):
    return agent(instance, alpha, instance.best_response(alpha))


def principal(instance, alpha):
    return float((1 - alpha) * instance.reward(instance.best_response(alpha)))


figure = Figure(figsize=(11, 3.6), layout="constrained")
whole, close, earned = figure.subplots(1, 3)

for s in range(8):
    whole.plot(everywhere, [agent(before, a, s) for a in everywhere], color=GREY, lw=0.7)
whole.plot(everywhere, [envelope(before, a) for a in everywhere], color=BLUE, lw=2)
for alpha, s in before.response_curve():
    point = alpha, envelope(before, alpha)
    whole.plot(*point, "o", color=BLUE, ms=4)
    whole.annotate(str(s), point, (-6, 5), textcoords="offset points")
whole.axvspan(START, END, color=RED, alpha=0.12, lw=0)
whole.set(title="(a) The sets' lines and their envelope", ylabel="agent's utility")
whole.set_ylim(-0.3, 2.7)

# All lines near the hidden set are steep, so this panel subtracts that set's base line.
for instance, style in (
    (before, {"label": "before", "color": BLUE, "lw": 2}),
    (after, {"label": "after", "color": RED, "lw": 2, "ls": "--"}),
):
    heights = [envelope(instance, a) - agent(before, a, HIDDEN) for a in nearby]
    close.plot(nearby, heights, **style)
    earned.plot(nearby, [principal(instance, a) for a in nearby], **style)
for label, point in {
    "set 4": (0.792, 0.009),
    "set 5": (0.812, 0.003),
    "set 6": (0.83, 0.009),
}.items():
    close.annotate(label, point)
close.set(title="(b) The shaded part, enlarged", ylabel="envelope, less the base line of set 5")
close.legend(frameon=False, loc="upper center")

target = (1 - family.gamma) * after.optimum().utility
earned.axhline(float(target), color="k", lw=0.8, ls=":")
earned.annotate("target at ε = γ", (0.807, float(target) + 0.003))
earned.set(title="(c) What the principal earns there", ylabel="principal's utility")

for panel in (whole, close, earned):
    panel.set_xlabel("contract α")
    panel.spines[["top", "right"]].set_visible(False)
figure.savefig("envelope.png", dpi=130)
