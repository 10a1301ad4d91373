"""What a dispatching rule can see, and the classic rules in those terms. The lowest priority value goes first."""

from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.tree import Tree

# None depends on the clock, so a rule behaves alike early and late in a simulation.
FEATURES = {
    "PT": "the operation's processing time",
    "NPT": "the processing time of the job's next operation, or 0",
    "WKR": "the job's remaining work, with this operation",
    "NOR": "the job's number of remaining operations, with this one",
    "FDD": "the job's work up to the end of this operation: its flow due date, counted from its arrival",
    "W": "the job's weight",
    "DD": "the time until the job is due",
    "SL": "its slack, DD - WKR",
    "TIS": "the job's time in the shop",
    "OWT": "the operation's time in this queue",
    "NIQ": "the number of operations in this queue",
    "WIQ": "the work in this queue",
    "WINQ": "the work in the queue of the job's next machine, or 0",
    "LNM": "the load of that machine: all the work that the jobs in the shop still have for it, or 0",
}
FUNCTIONS = ("+", "-", "*", "protected_div", "min", "max")

_CLASSIC_RULES = {
    "FIFO": "neg(OWT)",
    "SPT": "PT",
    "LPT": "neg(PT)",
    "WSPT": "PT/W",
    "EDD": "DD",
    "MS": "SL",
    "CR": "DD/WKR",
    "MDD": "max(DD, WKR)",
    "LWKR": "WKR",
    "MWKR": "neg(WKR)",
    "MOPNR": "neg(NOR)",
    "AT": "neg(TIS)",
    "FDD/MWKR": "FDD/WKR",
    "PT+WINQ": "PT + WINQ",
    "2PT+WINQ+NPT": "2*PT + WINQ + NPT",
    "PT+WINQ+SL": "PT + WINQ + min(SL, 0)",
    # Vepsalainen and Morton's two, with their lead-time factor b = 2 and a look-ahead of k = 3 and 2.
    "WATC": "neg(W/PT*exp(neg(max(SL - 2*(WKR - PT), 0))/(3*WIQ/NIQ)))",
    "WCOVERT": "neg(W/PT*max(1 - max(SL, 0)/(2*2*WKR), 0))",
}


def classic_rules() -> dict[str, Tree]:
    primitives = Primitives(["+", "-", "*", "/", "min", "max", "neg", "exp"], list(FEATURES))
    return {name: primitives.parse(text) for name, text in _CLASSIC_RULES.items()}
