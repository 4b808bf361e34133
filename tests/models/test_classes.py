import numpy as np
import pytest
import xarray as xr

from energy_xr import models


@pytest.mark.parametrize(
    ("classify", "classes"),
    [
        (
            models.nehrp_class,
            {1501: "A", 1500: "B", 761: "B", 760: "C", 361: "C", 360: "D", 180: "D", 179: "E"},
        ),
        (models.eurocode_class, {801: "A", 800: "B", 361: "B", 360: "C", 180: "C", 179: "D"}),
        (
            models.chinese_class,
            {801: "I0", 800: "I1", 511: "I1", 510: "II", 261: "II", 260: "III", 150: "IV"},
        ),
        (models.lopez_almansa_soil, {801: "rock", 800: "stiff", 360: "soft", 180: "soft", 179: ""}),
    ],
)
def test_classes_on_each_side_of_their_boundaries(classify, classes):
    assert classify([*classes, np.nan]).values.tolist() == [*classes.values(), ""]


@pytest.mark.parametrize(
    ("site", "first", "third"),
    [("I0", 0.2, 0.3), ("I1", 0.25, 0.35), ("II", 0.4, 0.45), ("III", 0.5, 0.65), ("IV", 0.7, 0.9)],
)
def test_chinese_groups(site, first, third):
    groups = models.chinese_group([site, ""], [first, first + 0.001, third - 0.001, third, np.nan])
    np.testing.assert_equal(groups.values, [[1, 2, 2, 3, np.nan], [np.nan] * 5])


def test_a_record_is_impulsive_up_to_an_index_of_ten():
    assert models.is_impulsive([10, 10.1]).values.tolist() == [True, False]
    np.testing.assert_equal(models.is_impulsive([3, 30, np.nan]).values, [1, 0, np.nan])


def test_classes_can_be_added_to_the_dataset_that_they_came_from():
    data = xr.Dataset(
        {"characteristic_period": (("record", "component"), [[0.3, 0.5]])},
        {"record": ["a"], "component": ["H1", "H2"], "vs30": ("record", [400.0])},
    )
    data = data.assign_coords(site_class=models.chinese_class(data.vs30))
    data = data.assign_coords(
        group=models.chinese_group(data.site_class, data.characteristic_period)
    )
    assert data.group.values.tolist() == [[1, 3]]
    assert list(data) == ["characteristic_period"]
