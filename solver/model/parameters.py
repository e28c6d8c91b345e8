"""The algorithms, and their own parameters."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from fabsched.solver.model.validation.fields import WHOLE, Flag, InputModel, Share, reject

Algorithm = Literal["ihmmvo", "nsga2", "mmvo", "mssa", "mopso"]
ALGORITHMS: tuple[Algorithm, ...] = get_args(Algorithm)

# Their authors' usual values, which do not follow IHMMVO's tuned defaults.
ALGORITHM_DEFAULTS: dict[Algorithm, dict[str, float]] = {
    "nsga2": {
        "crossover_probability": 0.9,
        "crossover_index": 20.0,
        "mutation_index": 20.0,
        "mutated_keys": 1.0,
    },
    "mmvo": {"archive_size": 100},
    "mssa": {"archive_size": 100},
    "mopso": {"archive_size": 100, "inertia": 0.4, "grid_divisions": 30, "mutation_rate": 0.5},
}

Count = Annotated[int, Field(strict=True, ge=1, le=1000), WHOLE]
_UpToThousand = Annotated[float, Field(strict=True, ge=0, le=1000)]
_Factor = Annotated[float, Field(strict=True, ge=0, le=2)]


class Parameters(InputModel):
    """The algorithms' own parameters. Each says which algorithms use it."""

    population_size: Annotated[int, Field(strict=True, ge=4, le=1000), WHOLE] = Field(
        100, description="All algorithms: members of the population."
    )
    fusion_factor: _Factor = Field(
        0.5, description="`ihmmvo`: F in a + F(b - c), which makes the second starting population."
    )
    weight_max: _Factor = Field(
        1.05, description="`ihmmvo`: weight of a key in a Lévy flight, at first."
    )
    weight_min: _Factor = Field(
        0.55, description="`ihmmvo`: that weight at the end. By default never above `weight_max`."
    )
    levy_scale: _Factor = Field(
        1.0, description="`ihmmvo`: factor on the step of a Lévy flight. Keys start from 0 to 1."
    )
    crossover_probability: Share = Field(
        0.9,
        description="`ihmmvo`, `nsga2`: chance that a pair is crossed. For `nsga2`, default 0.9.",
    )
    mutation_probability: Share = Field(
        0.8, description="`ihmmvo`: chance that a child swaps two lots."
    )
    fusion: Flag = Field(True, description="`ihmmvo`: false starts from one random population.")
    levy_flights: Flag = Field(
        True, description="`ihmmvo`: false leaves a key that takes no wormhole as it is."
    )
    genetic_half: Flag = Field(
        True, description="`ihmmvo`: false makes the whole population a multiverse."
    )
    crossover_index: _UpToThousand | None = Field(
        None, description="`nsga2`: distribution index of the crossover. Default: 20."
    )
    mutation_index: _UpToThousand | None = Field(
        None, description="`nsga2`: distribution index of the mutation. Default: 20."
    )
    mutated_keys: _UpToThousand | None = Field(
        None, description="`nsga2`: keys of a child that mutate, on average. Default: 1."
    )
    archive_size: Count | None = Field(
        None, description="`mmvo`, `mssa`, `mopso`: most leaders kept. Default: 100."
    )
    inertia: Share | None = Field(
        None, description="`mopso`: share of its velocity that a particle keeps. Default: 0.4."
    )
    grid_divisions: Count | None = Field(
        None, description="`mopso`: cells of the leaders' grid along each objective. Default: 30."
    )
    mutation_rate: Share | None = Field(
        None, description="`mopso`: the higher, the longer mutation lasts; 0 is none. Default: 0.5."
    )

    @model_validator(mode="after")
    def _weight_falls(self) -> Self:
        if self.weight_min > self.weight_max and "weight_min" not in self.model_fields_set:
            self.weight_min = self.weight_max
        if self.weight_min > self.weight_max:
            reject([(("weight_min",), f"is above `weight_max`, which is {self.weight_max:g}")])
        return self

    def resolved(self, algorithm: Algorithm) -> Self:
        """A copy with this algorithm's defaults for whatever was not given."""
        given = self.model_dump(exclude_unset=True, exclude_none=True)
        return self.model_copy(update=ALGORITHM_DEFAULTS.get(algorithm, {}) | given)

    def foreign_to(self, algorithm: Algorithm) -> Iterator[tuple[str, list[Algorithm]]]:
        """What is given though this algorithm has no use for it, and the algorithms that have.

        IHMMVO's numbers are never among them: every echo of the options holds them.
        """
        for name, value in self:
            users = [each for each, defaults in ALGORITHM_DEFAULTS.items() if name in defaults]
            is_optional = type(self).model_fields[name].default is None
            if is_optional and value is not None and algorithm not in users:
                yield name, users
            elif value is False and algorithm != "ihmmvo":
                yield name, ["ihmmvo"]
