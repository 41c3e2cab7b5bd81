"""A transcript's first line: the rules and the instance, as data and never as code."""

from adversary.families.catalog import InstanceReader, data_if_any, is_listed, to_data
from adversary.families.family import MAX_ACTIONS, Family
from adversary.protocol import Message, read_budget, write_budget
from adversary.result import optional_text
from adversary.rules import Rules, make_rules
from oracles.errors import InputError, brief
from oracles.instances.instance import Instance
from oracles.numbers.parsing import as_whole, parse_whole
from oracles.numbers.printing import full

FORMAT = "contract-games transcript"
VERSION = 3


def write_header(instance: Instance, rules: Rules) -> Message:
    """Write the oldest version that holds these rules, so that earlier releases can check it."""
    is_plain = rules.goal == "contract" and not rules.charge_rewards
    return {
        "format": FORMAT,
        "version": 2 if is_plain else 3,
        **_write_opponent(instance),
        "epsilon": full(rules.epsilon),
        "budget": write_budget(rules.budget),
        "seed": full(rules.seed),
        "tau": full(rules.tau),
        "tau_oracle": rules.tau_oracle,
        **({} if is_plain else {"goal": rules.goal, "charge_rewards": rules.charge_rewards}),
    }


def _write_opponent(instance: Instance) -> Message:
    family = instance.family
    if family is None or is_listed(family):
        return {"instance": to_data(instance)}
    facts = {
        "n": family.n,
        "size": full(family.size),
        "hidden": optional_text(instance.hidden),
        "charges_rewards": instance.charges_rewards,
        "base": data_if_any(family.member(None)),
    }
    return {"instance": data_if_any(instance), "family": facts}


class StoredFamily(Family):
    """All that a transcript keeps of a user's family: its size, its base and the hidden member."""

    def __init__(self, base: Instance, members: dict[int, Instance], size: int) -> None:
        self.n, self.base, self.candidates = base.n, base, [*members]
        self._members = members
        self.full_size = size

    def instance(self, hidden: int) -> Instance:
        return self._members[hidden]


class Header:
    """A first line that has been read. Building one raises if the line describes no game."""

    def __init__(self, content: Message) -> None:
        budget, seed = read_budget(content["budget"]), parse_whole(content["seed"], "the seed")
        later = ("goal", "charge_rewards") if content.get("version") == 3 else ()
        self.rules = make_rules(
            None,
            content["epsilon"],
            budget,
            seed,
            content["tau"],
            content["tau_oracle"],
            **{rule: content[rule] for rule in later},
        )
        self._content = content
        self._stored: Instance | None
        if "family" in content:
            self._stored = self._read_member(content["family"], content["instance"])
        else:
            self._stored = InstanceReader().read(content["instance"])
            self.n, self._hidden = self._stored.n, self._stored.hidden

    def _read_member(self, facts: Message, data: Message | None) -> Instance | None:
        self.n = as_whole(facts["n"], "n", 1, MAX_ACTIONS)
        self._hidden = (
            None if facts["hidden"] is None else parse_whole(facts["hidden"], "the hidden index")
        )
        size = as_whole(parse_whole(facts["size"], "the family's size"), "the family's size", 1)
        if type(facts["charges_rewards"]) is not bool:
            raise InputError("charges_rewards must be true or false")
        if data is None or facts["base"] is None:
            return None
        reader = InstanceReader()
        base, member = reader.read(facts["base"]), reader.read(data)
        if base.n != self.n or (self._hidden is None and data != facts["base"]):
            raise InputError("the family's base does not fit it")
        family = StoredFamily(base, {} if self._hidden is None else {self._hidden: member}, size)
        family.hides_rewards = facts["charges_rewards"]
        return family.member(self._hidden)

    def instance_in(self, family: Family | None) -> Instance:
        """Return what was played: the member of `family`, or without one the stored instance."""
        if family is not None:
            return self._confirmed_member(family)
        if self._stored is None:
            raise InputError(
                "this game was played on a family whose instances are code, which a transcript "
                "neither holds nor runs; name the family with --family, or family= in Python"
            )
        return self._stored

    def _confirmed_member(self, family: Family) -> Instance:
        stored = {key: self._content.get(key) for key in ("family", "instance")}
        if stored["family"] is None and (self._stored is None or self._stored.family is None):
            raise InputError("this game was played on a single instance, so it takes no family")
        if family.n != self.n:
            raise _another_family(f"this one has n = {family.n}, not {self.n}")
        if self._hidden is not None and self._hidden not in family:
            raise _another_family(f"this one has no member {brief(self._hidden)}")
        member = family.member(self._hidden)
        written = _write_opponent(member)
        if ("family" in written) != ("family" in self._content):
            raise _another_family("only one of the two is built in")
        for key, value in written.get("family", {}).items():
            if value != self._content["family"].get(key):
                raise _another_family(f"they differ in {key}")
        if written["instance"] != stored["instance"]:
            raise _another_family("they differ in the hidden member")
        return member


def _another_family(cause: str) -> InputError:
    return InputError(f"the game was played on another family, or with other parameters: {cause}")
