"""Sources below the crust take the values of a slab."""

import dataclasses

import numpy as np
import pytest

from seisdask.features.broadband.config import BroadbandSection
from seisdask.features.broadband.faults import BroadbandFaults
from seisdask.features.broadband.points import BroadbandPoints
from seisdask.features.broadband.recipe import REGIONS
from seisdask.motion.selection import MeasureSet
from seisdask.sources.ruptures.fault import Fault
from seisdask.sources.ruptures.kinematics import RuptureStyle
from tests.features.broadband.earth import CRUST, request, scene_and_pairs, table
from tests.validation.slab import MEDIANS, residuals

ITALY, SLAB = REGIONS["italy"], REGIONS["slab"]


@pytest.mark.long
def test_a_deep_earthquake_in_any_region_lies_among_the_models_of_slabs():
    found = residuals(ITALY, MEDIANS.query("depth_km == 72")).groupby("model").mean()
    # Published models differ by this factor of two. A crust's values are ten times too weak.
    assert (found.median().abs() < 0.3).all()


def test_crustal_and_deep_pairs_of_one_task_each_get_their_own_values():
    scene, pairs = scene_and_pairs([6, 6.5, 7, 7.5], [20, 60, 30, 10])
    sources = dataclasses.replace(scene.sources, depth_km=np.array([10.0, 72, 10, 72]))
    scene = scene._replace(sources=sources, tables={**scene.tables, 72.0: table(request(CRUST, 72.0))})
    given = scene, MeasureSet(("psa",), "rotd50", (0.1, 1.0)), None
    together = BroadbandPoints(ITALY).values(pairs, *given)
    for recipe, own in ((ITALY.at_depth(10), [0, 2]), (SLAB, [1, 3])):
        np.testing.assert_array_equal(together[own], BroadbandPoints(recipe).values(pairs.take(own), *given))


def test_a_deep_fault_takes_them_too_and_a_given_value_holds_at_every_depth():
    recipe = BroadbandSection(kappa_s=0.04).recipe()
    method = BroadbandFaults.of(recipe, RuptureStyle(), recipe.law, 0, request)
    for depth_km, region in ((10, ITALY), (100, SLAB)):
        found = method.simulation(Fault(0, 0, depth_km, 6, 0, 50, 90, 10, 8), CRUST, 50).recipe
        assert (found.region, found.q0, found.kappa_s) == (region.region, region.q0, 0.04)
