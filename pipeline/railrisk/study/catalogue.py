"""The materials and cars of one study: the built-in ones and the user's own."""

import re
from contextlib import suppress
from dataclasses import dataclass

from railrisk.errors import InputError, did_you_mean
from railrisk.notes import Notes
from railrisk.phrases import listed
from railrisk.readers.stcc import read_stcc_table
from railrisk.reference.cars import Car, cars
from railrisk.reference.materials import Material, material_from, materials
from railrisk.reference.tables import load_toml
from railrisk.study.study import Study

_CODE = re.compile(r"(?:un|na|stcc)?(\d+)")
_OWN_CARS = ("baseline", "enhanced")


@dataclass(frozen=True)
class Lading:
    """A material, and what had to be assumed to get it from the user's code."""

    material: Material
    assumption: str = ""


class Catalogue:
    """Looks up materials and cars by what users call them."""

    def __init__(self, study: Study, notes: Notes) -> None:
        self._study, self._notes = study, notes
        own = [material_from(name, entry.model_dump()) for name, entry in study.materials.items()]
        # Later entries win: the user's over the edition's, and the edition's over today's.
        known = [*materials().values(), *materials(study.erg).values(), *own]
        self._in_edition = {material.name for material in (*materials(study.erg).values(), *own)}
        by_name = {_plain(material.name): material for material in known}
        self._materials = {
            _plain(str(spelling)): by_name[_plain(material.name)]
            for material in known
            for spelling in (material.name, *material.aliases, *material.un_numbers)
        }
        self._own_codes = read_stcc_table(study.stcc_table, notes) if study.stcc_table else {}

    def lading(self, texts: tuple[str, ...]) -> Lading:
        """Return the material that a row's names and codes stand for.

        One that names a product beats a code that covers several. Two that disagree are refused.
        """
        exact = {}
        for text in texts:
            with suppress(InputError):  # such as a shipping name beside a code that we know
                if not (found := self._one(text)).assumption:
                    exact[found.material.name] = found
        if len(exact) > 1:
            raise InputError(f"The row names both {listed(list(exact))}. Make its columns agree.")
        return next(iter(exact.values()), None) or self._one(texts[0])

    def _one(self, text: str) -> Lading:
        code = _CODE.fullmatch(_plain(text))
        if code and len(code[1]) in (5, 7):
            return self._by_stcc(code[1])
        return Lading(self._by_name(text))

    def _by_name(self, text: str) -> Material:
        code = _CODE.fullmatch(_plain(text))
        material = self._materials.get(code[1] if code else _plain(text))
        if material is None:
            hint = did_you_mean(text, {material.name for material in self._materials.values()})
            raise InputError(
                f"Unknown material {text!r}.{hint} `railrisk materials` lists the built-in ones, "
                "and a study file can define others."
            )
        if material.name not in self._in_edition:
            raise InputError(
                f"{material.name} has no ERG {self._study.erg} distances built in. Use --erg 2024."
            )
        return material

    def _by_stcc(self, code: str) -> Lading:
        built_in = load_toml("stcc.toml")
        group = code[:5]
        if len(code) == 7 and (name := self._own_codes.get(code) or built_in["products"].get(code)):
            return Lading(self._by_name(name))
        if group in self._own_codes:
            name, source = self._own_codes[group], "your STCC table"
        elif group in built_in["groups"]:
            name, source = (
                built_in["groups"][group]["material"],
                built_in["groups"][group]["source"],
            )
        else:
            raise InputError(
                f"Unknown material: STCC {code}. Map it to one with --stcc-table FILE."
            )
        material = self._by_name(name)
        return Lading(
            material, f"STCC {group} covers several products; taken as {material.name} ({source})."
        )

    def baseline(self, material: Material) -> Car:
        """Return the car in which the material's carloads are counted."""
        return self.car("baseline", material)

    def car(self, name: str, material: Material) -> Car:
        """Return the car that a study calls `name`, loaded with `material`."""
        wanted = f"{material.cars}-{name.casefold()}" if name.casefold() in _OWN_CARS else name
        car = self._defined_car(wanted, material) or _built_in_car(wanted)
        if car is None:
            from railrisk.mitigation.pareto import designed_car  # loads an optimiser

            car = designed_car(name, material.name, self._notes)
        if car is None:
            hint = did_you_mean(wanted, [*_OWN_CARS, *cars(), *self._study.cars])
            raise InputError(
                f"Unknown car {wanted!r}.{hint} `railrisk materials` lists the built-in ones, and "
                "a study file can define others."
            )
        self._note_borrowing(car, material)
        return car

    def _defined_car(self, name: str, material: Material) -> Car | None:
        for defined, entry in self._study.cars.items():
            if defined.casefold() in _OWN_CARS:
                raise InputError(f"Call your car {material.cars}-{defined}, or a name of its own.")
            if _plain(defined) != _plain(name):
                continue
            if entry.capacity_gal is None and _plain(name) == _plain(f"{material.cars}-baseline"):
                raise InputError(f"cars.{defined} is a baseline car, so it needs capacity_gal.")
            capacity_gal = entry.capacity_gal or self.baseline(material).capacity_gal
            return Car(defined, entry.cpr, capacity_gal, source=entry.source)
        return None

    def _note_borrowing(self, car: Car, material: Material) -> None:
        if car.family and car.family != material.cars and car.family != material.name:
            self._notes.warn(
                f"The {car.name} car is built for {car.family}. Its capacity, and so the number of "
                f"trips, is doubtful for {material.name}."
            )
        elif car.family and car.family != material.name:
            self._notes.assume(
                f"No car is published for {material.name}, so it borrows the {car.family} cars."
            )


def _built_in_car(name: str) -> Car | None:
    plain = _plain(name).removeprefix("dot")
    found = [
        car for car in cars().values() if plain in (_plain(car.name), _plain(car.specification))
    ]
    return found[0] if len(found) == 1 else None


def _plain(text: str) -> str:
    return re.sub(r"[\W_]+", "", text.casefold()).replace("sulph", "sulf")
