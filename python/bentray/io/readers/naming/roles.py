"""Which column or variable is which: by the user's word first, then by its name."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from bentray.io.readers.naming.names import AXES, means_depth, role_of, squash, stems
from bentray.model.errors import InputError

_MOST_LISTED = 20


class Roles:
    """Indices into `names`. An ambiguity is an error only once its role is asked for."""

    def __init__(self, names: Sequence[str], chosen: Mapping[str, str], where: str) -> None:
        self.names, self.where, self.chosen = names, where, chosen
        self._found: dict[str, list[int]] = defaultdict(list)
        given = {role: self._named(role, name) for role, name in chosen.items() if name}
        for index, name in enumerate(names):
            # A field of a MATLAB struct goes by its own name.
            role = role_of(name) or role_of(name.rpartition(".")[2])
            if role and role not in chosen and index not in given.values():
                self._found[role].append(index)
        self._found.update({role: [index] for role, index in given.items()})
        if self.has("slon") and not self.has("rlon"):  # an event and a station
            self._found.update(rlon=self._found.pop("lon", []), rlat=self._found.pop("lat", []))
        self._settle_tx_and_rx()
        for end in ("s", "r", ""):
            self._use_stand_ins(end)
            self._set_depth_apart(end)
        if not self.has("t") and "t" not in chosen:
            self._found["t"] = self._found["delay"]

    def has(self, *roles: str) -> bool:
        """Whether any of the roles has a candidate."""
        return any(self._found[role] for role in roles)

    def candidates(self, role: str) -> list[int]:
        return self._found[role]

    def find(self, role: str) -> int | None:
        found = self._found[role]
        exact = [index for index in found if self.names[index].strip().casefold() == role]
        if len(found) > 1 and len(exact) != 1:
            names = [self.names[index] for index in found]
            choice = names[0] if len(set(names)) == len(names) else found[0] + 1
            raise InputError(
                f"{self.where}: {listed(names)} could each be {role}. Choose one, as in "
                f"--columns '{role}={choice}'."
            )
        return next(iter(exact or found), None)

    def find_all(self, roles: Iterable[str]) -> dict[str, int]:
        return {role: index for role in roles if (index := self.find(role)) is not None}

    def axes(self, end: str) -> dict[str, int]:
        """The coordinates of the sources (`s`), the receivers (`r`) or the sensors (no letter)."""
        roles = [end + axis for axis in AXES]
        chosen = [role for role in roles if self.chosen.get(role)]
        return self.find_all(chosen if end + "x" in chosen and len(chosen) > 1 else roles)

    def _named(self, role: str, name: str) -> int:
        names = list(enumerate(self.names))
        numbered = name.isdecimal() and len(name) < 9 and 1 <= int(name) <= len(names)
        for matches in (
            [index for index, each in names if each.strip() == name],
            [int(name) - 1] if numbered else [],
            [index for index, each in names if squash(name) in stems(each)],
        ):
            if len(matches) == 1:
                return matches[0]
        known = f"The names are {listed(self.names)}" if any(self.names) else "There is no header"
        raise InputError(
            f"{self.where}: --columns says {role}={name}, but no one column or variable has that "
            f"name. {known}; numbers from 1 to {len(names)} also serve."
        )

    def _use_stand_ins(self, end: str) -> None:
        """Degrees or a chainage serve where there is no x, and an altitude where no vertical."""
        found, x, y, z = self._found, end + "x", end + "y", end + "z"
        in_degrees = not self.has(x, y) and self.has(end + "lon") and self.has(end + "lat")
        if in_degrees:
            found[x], found[y] = found[end + "lon"], found[end + "lat"]
        if not self.has(x) and x not in self.chosen:
            found[x] = found[end + "along"]
        has_height = any(not means_depth(self.names[index]) for index in found[z])
        if not has_height and z not in self.chosen and (in_degrees or not self.has(y)):
            found[z] = found[z] + found[end + "alt"]

    def _set_depth_apart(self, end: str) -> None:
        """Beside an elevation, a depth is no rival for z."""
        z, depth = end + "z", end + "depth"
        depths = [index for index in self._found[z] if means_depth(self.names[index])]
        if z not in self.chosen and len(depths) < len(self._found[z]):
            self._found[z] = [index for index in self._found[z] if index not in depths]
            if depth not in self.chosen:
                self._found[depth] += depths

    def _settle_tx_and_rx(self) -> None:
        """`tx` and `rx` are coordinates beside `ty` and `ry`, and sensors' numbers otherwise."""
        bare = {
            end: [index for index in self._found[end + "x"] if squash(self.names[index]) == word]
            for end, word in (("s", "tx"), ("r", "rx"))
        }
        coordinates = sum(len(self._found[end + axis]) for end in "sr" for axis in AXES)
        only_bare = coordinates == len(bare["s"]) + len(bare["r"])
        for end, indices in bare.items():
            others = [index for index in self._found[end + "x"] if index not in indices]
            if (only_bare or others) and end + "x" not in self.chosen:
                self._found[end + "x"] = others
                if end not in self.chosen:
                    self._found[end] += indices


def listed(names: Sequence[str]) -> str:
    shown = ", ".join(repr(name[:60]) for name in names[:_MOST_LISTED])
    return shown + (f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else "")
