"""The one place where headings get their roles. Every column is used, skipped with a warning, or refused."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache

from permopt.instances.formats.account import Account, column_flag, ignore_flag, places_named
from permopt.instances.formats.cells import NOTHING, Unsaved, is_blank
from permopt.instances.formats.contents import fits, is_idle, is_running, refers_to
from permopt.instances.formats.headings import Likeness, is_aside, is_neutral, likeness, may_match, words_of
from permopt.instances.formats.roles import Role, Shape
from permopt.instances.formats.table import Table

_FEW_COLUMNS = 8  # a wider table letters its columns, so a letter is no abbreviation there
_MANY_COLUMNS = 40  # and in a wider one still, some heading resembles any role by chance

_NUMBERS = Role("numbers", "moment", unit="any")

Offer = tuple[tuple[Likeness, int], Role]


def role_named(name: str, roles: Sequence[Role]) -> Role | None:
    """The role that --column means, by its name or a synonym."""
    best = max(
        (role for role in roles if not role.refusal), key=lambda role: likeness(name, role), default=None
    )
    return best if best and likeness(name, best)[0] >= Likeness.SYNONYM else None


def offers(
    headings: Sequence[str], roles: Sequence[Role], account: Account, is_lettered: bool = False
) -> list[list[Offer]]:
    """For each heading, the roles that it may have, the likeliest first."""
    least = Likeness.LOOSE if len(headings) <= _MANY_COLUMNS else Likeness.PHRASE
    found: list[list[Offer]] = []
    for heading in headings:
        if not may_match(heading, tuple(roles) if least > Likeness.TYPO else None):
            found.append([])
            continue
        is_letter = len(heading) == 1 and heading.isalpha() and (is_lettered or len(headings) > _FEW_COLUMNS)
        ranked = sorted(((likeness(heading, role), role) for role in roles), key=lambda o: o[0], reverse=True)
        is_clear = bool(ranked) and ranked[0][0][0] >= Likeness.PHRASE
        floor = Likeness.OWN if is_letter else Likeness.PHRASE if is_clear else least
        found.append([offer for offer in ranked if offer[0][0] >= floor])
    for name, heading in account.chosen.items():
        if role := role_named(name, roles):
            for place in places_named(heading, headings):
                found[place] = [((Likeness.CHOSEN, 0), role)]
    return found


class Match:
    """The role of each column. `column(place)` gives the cells below a heading.

    `places` has the columns that are used. `verdicts` has the others: ignored, skipped or refused.
    Only the columns `among` some are looked at, if these are given; the `first` of them gets that role by
    default. `warnings` and `refusals` are the sentences that go with them.
    """

    def __init__(
        self,
        headings: Sequence[str],
        column: Callable[[int], list[str]],
        shape: Shape,
        table: Table,
        among: Sequence[int] | None = None,
        first: Role | None = None,
    ) -> None:
        self.places: dict[Role, int] = {}
        self.verdicts: dict[int, str] = {}
        self.warnings: list[str] = []
        self.refusals: list[str] = []
        self._headings, self._column, self._shape = headings, cache(column), shape
        self._among = range(len(headings)) if among is None else among
        found = offers(headings, shape.roles, table.account, is_lettered=among is not None and first is None)
        self._offers = {place: found[place] for place in self._among}
        self._indexed = table.is_indexed
        self._apply_choices(table.account, table.is_second)
        self._settle_numbering()
        self._take_clear_headings()
        if first and first not in self.places and self._among and self._among[0] in self._open():
            if not self._offers[self._among[0]] and (
                first.is_numeric or not self._fits(self._among[0], _NUMBERS)
            ):
                self.places[first] = self._among[0]
        self._name_rows()
        self._take_likely_headings()
        self._guess_unknown_headings()
        self._skip_the_rest()

    def _open(self) -> list[int]:
        settled = {*self.places.values(), *self.verdicts}
        return [place for place in self._among if place not in settled]

    def _fits(self, place: int, role: Role) -> bool:
        return fits(self._column(place), role)

    def _handle(self, place: int) -> str:
        """What a flag can call the column."""
        heading = self._headings[place]
        return heading if heading and self._headings.count(heading) == 1 else str(place + 1)

    def _quoted(self, place: int) -> str:
        heading = self._headings[place]
        is_plain = self._handle(place) == heading
        return (
            repr(heading[:80]) if is_plain else f"column {place + 1}" + f" ({heading!r:.80})" * bool(heading)
        )

    def _skip(self, place: int, why: str) -> None:
        self.verdicts[place] = "skipped"
        self.warnings.append(f"{self._quoted(place)} is not used: {why}")

    def _refuse(self, place: int, why: str, *roles: Role) -> None:
        self.verdicts[place] = "refused"
        handle = self._handle(place)
        uses = "".join(f"{column_flag(role.name, handle)} uses it, " for role in roles if not role.refusal)
        self.refusals.append(f"{self._quoted(place)} {why}; {uses}{ignore_flag(handle)} leaves it out")

    def _guess(self, place: int, role: Role) -> None:
        self.places[role] = place
        flag = column_flag(role.name, self._handle(place))
        self.warnings.append(f"{self._quoted(place)} is read as {role.name}; {flag} confirms that")

    def _apply_choices(self, account: Account, is_second: bool) -> None:
        for heading in account.ignored:
            for place in self._offers.keys() & places_named(heading, self._headings):
                # What was dropped from the main file may be what a second file is there for.
                if not (is_second and any(role.required for _, role in self._offers[place])):
                    self.verdicts[place] = "ignored"
                    account.met.add(ignore_flag(heading))
        for name, heading in account.chosen.items():
            if role_named(name, self._shape.roles) and places_named(heading, self._headings):
                account.met.add(column_flag(name, heading))

    def _settle_numbering(self) -> None:
        """`No` or `number` may count the rows or give their copies."""
        for place in self._open():
            if is_running(self._column(place)) and any(
                role.kind == "reference" for _, role in self._offers[place]
            ):
                self._offers[place] = [offer for offer in self._offers[place] if not offer[1].is_numeric]
            rivals = [offer for offer in self._offers[place] if offer[1].kind != "identifier"]
            if len(rivals) in (0, len(self._offers[place])) or rivals[0][1].kind == "name":
                continue
            cells, role = self._column(place), rivals[0][1]
            is_given = any(found and found[0][1] is role for k, found in self._offers.items() if k != place)
            is_distinct = len(set(cells)) == len(cells)
            if (
                is_given
                or not fits(cells, role)
                or role.refusal
                and is_distinct
                or (place == 0 and is_running(cells))
            ):
                self._offers[place] = [offer for offer in self._offers[place] if offer not in rivals]
            elif is_distinct and (place == 0 or is_running(cells)):
                identifier = next(each for _, each in self._offers[place] if each.kind == "identifier")
                self._refuse(place, f"could number the rows or be the {role.name}", identifier, role)
            else:
                self._offers[place] = rivals

    def _take_clear_headings(self) -> None:
        clear = [
            (level, -place, role)
            for place in self._open()
            for level, role in self._offers[place]
            if level[0] >= Likeness.PHRASE and not role.refusal
        ]
        clear.sort(key=lambda offer: offer[:2], reverse=True)
        levels: dict[Role, Likeness] = {}
        for picky in (
            True,
            False,
        ):  # a required column that does not fit gets the error of its first bad cell
            for (level, _), negated, role in clear:
                if role not in self.places and -negated in self._open():
                    is_forced = level == Likeness.CHOSEN or (
                        not picky and (role.required or role.guess == "take" and level == Likeness.OWN)
                    )
                    if is_forced or self._fits(-negated, role):
                        self.places[role], levels[role] = -negated, level
        for place in self._open():
            found = [(level, role) for (level, _), role in self._offers[place] if level >= Likeness.PHRASE]
            if (
                found
                and not self._refuse_rule(place)
                and found[0][1].kind not in ("name", "identifier", "pair")
            ):
                self._settle_rival(place, *found[0], levels.get(found[0][1]))

    def _refuse_rule(self, place: int) -> bool:
        """Whether the column means something that cannot be honoured."""
        role = next((role for _, role in self._offers[place] if role.refusal), None)
        if role and is_idle(self._column(place), role):
            self._skip(place, "its values change nothing")
        elif role:
            self._refuse(place, str(role.refusal))
        return role is not None

    def _settle_rival(self, place: int, level: Likeness, role: Role, best: Likeness | None) -> None:
        """A clear heading that did not get its role."""
        cells = self._column(place)
        if all(map(is_blank, cells)):
            self._skip(place, "it is empty")
        elif best is None:
            odd = next((cell for cell in cells if not fits([cell], role) and not is_blank(cell)), cells[0])
            self._refuse(place, f"looks like the {role.name}, but holds {odd!r:.40}, which is no number")
        elif best > level or cells == self._column(self.places[role]) or not fits(cells, role):
            winner, flag = self._quoted(self.places[role]), column_flag(role.name, self._handle(place))
            self._skip(place, f"{winner} is the {role.name}, unless you give {flag}")
        else:
            self._refuse(place, f"and {self._quoted(self.places[role])} could each be the {role.name}", role)

    def _role_of_kind(self, kind: str) -> Role | None:
        return next((role for role in self._shape.honoured if role.kind == kind), None)

    def _name_rows(self) -> None:
        """Names and identifiers under headings that do not say so."""
        name, identifier = self._role_of_kind("name"), self._role_of_kind("identifier")
        if identifier is None:
            return
        for place in self._open():
            cells, roles = self._column(place), [role for _, role in self._offers[place]]
            heading = self._headings[place]
            if any(role not in (name, identifier) and (role.refusal or fits(cells, role)) for role in roles):
                continue
            is_distinct = len(set(cells)) == len(cells) and all(cells)
            is_code = (
                is_distinct
                and name in roles
                and name in self.places
                and all(len(cell) <= 3 for cell in self._column(self.places[name]))
            )
            is_index = place == 0 and (self._indexed or not words_of(heading))
            if identifier not in self.places and is_distinct:
                if is_code or is_index or identifier in roles or (place == 0 and is_running(cells)):
                    self.places[identifier] = place
                    continue
            has_better = identifier in self.places and (
                self._indexed or not is_running(self._column(self.places[identifier]))
            )
            is_wordy = not fits(cells, _NUMBERS) and NOTHING.isdisjoint(cells)
            is_telling = is_distinct and not (is_aside(heading) and "desc" not in heading.lower())
            if name and name not in self.places and not has_better and is_wordy and (is_telling or is_index):
                if not any(fits(cells, role) for role in self._shape.required if role.kind == "pair"):
                    self.places[name] = place

    def _take_likely_headings(self) -> None:
        """A misspelt or longer heading is taken if one reading is left."""
        wanted: dict[int, list[Role]] = {}
        for place in self._open():
            found = [
                (level, role)
                for (level, _), role in self._offers[place]
                if role.kind not in ("name", "identifier") and not role.refusal and role not in self.places
                if self._fits(place, role)
            ]
            if any(level == Likeness.TYPO for level, _ in found) or not self._refuse_rule(place):
                wanted[place] = [role for _, role in found]
        for place, roles in wanted.items():
            if len(roles) == 1 and sum(roles[0] in others for others in wanted.values()) == 1:
                self._guess(place, roles[0])
            elif roles:
                self._refuse(place, f"could be the {' or the '.join(role.name for role in roles)}", *roles)

    def _guess_unknown_headings(self) -> None:
        empty = [role for role in self._shape.roles if role not in self.places]
        names = [self._column(k) for role, k in self.places.items() if role.kind in ("name", "identifier")]
        wanted: dict[int, list[Role]] = {}
        for place in self._open():
            cells, heading = self._column(place), self._headings[place]
            if self._offers[place] and self._offers[place][0][1] in self.places:
                if (
                    self._offers[place][0][1].kind != "name"
                    or self._offers[place][0][0][0] >= Likeness.PHRASE
                ):
                    continue  # a second time or name, say, is not some other role
            roles = [role for role in empty if not is_neutral(heading, role) and any(cells)]
            fitting = [role for role in roles if role.kind != "text" and self._fits(place, role)]
            wanted[place] = [role for role in fitting if role.required] or [
                role for role in fitting if role.guess != "skip" and not is_idle(cells, role)
            ]
            links = [role for role in roles if role.kind == "references"]
            if len(links) == 2 and not wanted[place] and refers_to(cells, names):
                wanted[place] = links
            elif any(isinstance(cell, Unsaved) for cell in cells) and not wanted[place]:
                wanted[place] = [role for role in roles if role.guess == "ask"]
        for place, roles in wanted.items():
            is_alone = len(roles) == 1 and sum(roles[0] in others for others in wanted.values()) == 1
            if is_alone and roles[0].guess == "take" and not roles[0].required:
                self.places[roles[0]] = place
            elif is_alone and roles[0].required:
                self._guess(place, roles[0])
            elif roles and roles[0].refusal:
                self._refuse(place, f"holds numbers, so perhaps it {roles[0].refusal}")
            elif roles:
                could = " or the ".join(role.name for role in roles)
                self._refuse(place, f"is an unknown heading, and could be the {could}", *roles)

    def _skip_the_rest(self) -> None:
        rest = [place for place in self._open() if self._headings[place] or any(self._column(place))]
        self.verdicts |= dict.fromkeys(rest, "skipped")
        if rest:
            plural = len(rest) > 1
            listed = ", ".join(map(self._quoted, rest))
            self.warnings.append(f"{listed} {'are' if plural else 'is'} not used")
