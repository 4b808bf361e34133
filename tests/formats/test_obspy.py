import numpy as np
import pytest
import xarray as xr

import energy_xr as ex
from tests.formats.samples import ONE, THREE, G, binary, labels, one_file, save, trace
from tests.formats.test_paths import zipped

obspy = pytest.importorskip("obspy")

COUNTS = (np.round(ONE * 200_000) + 50_000).astype(np.int32)
FLOATS = ONE.astype(np.float32)


def inventory(value=200_000, unit="M/S**2"):
    parts = obspy.core.inventory
    response = parts.Response(
        instrument_sensitivity=parts.InstrumentSensitivity(value, 5, unit, "COUNTS")
    )
    channel = parts.Channel("HNE", "", 0, 0, 0, 0, response=response)
    station = parts.Station("HILL", 0, 0, 0, channels=[channel])
    return parts.Inventory([parts.Network("XX", [station])], "test")


@pytest.mark.parametrize("order", "<>")
def test_sac_needs_units_and_its_step_is_rounded(tmp_path, order):
    header = {"scale": 4000.0, "evla": 40, "evlo": 20, "stla": 41, "stlo": 20}
    path = one_file(
        tmp_path, binary("SAC", trace(ONE / G, delta=0.004, sac=header), byteorder=order)
    )
    with pytest.raises(ValueError, match="units="):
        ex.read(path)
    records = ex.read(path, units="g")
    np.testing.assert_allclose(records.acceleration[0, 0], ONE, atol=1e-5)
    assert records.dt.item() == 0.004
    assert records.repi.item() == pytest.approx(111.195, abs=1e-3)


@pytest.mark.parametrize(
    ("value", "unit"),
    [(200_000, "M/S**2"), (2e-4, "nm/s**2"), (200_000 * (10 * np.pi) ** 2, "m")],
)
def test_counts_are_calibrated_and_lose_their_mean(tmp_path, value, unit):
    path = one_file(tmp_path / "data", binary("MSEED", trace(COUNTS)))
    with pytest.raises(ValueError, match=r"raw counts.*inventory="):
        ex.read(path, units="m/s2")
    stations = inventory(value, unit)
    records = ex.read(path, inventory=stations)
    np.testing.assert_allclose(records.acceleration[0, 0], ONE - ONE.mean(), atol=1e-5)

    xml = tmp_path / "any.xml"
    stations.write(xml, format="STATIONXML")
    xr.testing.assert_allclose(ex.read(path, inventory=xml), records)
    xr.testing.assert_allclose(ex.from_obspy(trace(COUNTS), inventory=xml), records)
    with pytest.raises(ValueError, match="StationXML, which holds no samples"):
        ex.read(xml)
    files = {"any.xml": xml.read_bytes(), "a.mseed": path.read_bytes()}
    folder = save(tmp_path / "both", files)
    for paths in (folder, folder / "a.mseed", one_file(tmp_path, zipped(files))):
        xr.testing.assert_allclose(ex.read(paths), records)


def test_sensors_and_earthquakes_are_told_apart(tmp_path):
    files = {
        f"{name}{index}": binary("MSEED", trace(FLOATS, channel, start, location=location))
        for name, start, location in (
            ("a", "2001-02-03T04:05:01", ""),
            ("b", "2001-02-03T04:05:01", "10"),
            ("c", "2001-02-03T04:09:00", ""),
        )
        for index, channel in enumerate(("HNZ", "HNN", "HNE"))
    }
    names = ("XXHILL_200102030405", "XXHILL_200102030409", "XXHILL_10_200102030405")
    expected = {name: ["HNE", "HNN", "HNZ"] for name in names}
    assert labels(ex.read(save(tmp_path, files), units="m/s2")) == expected


def test_a_seismometer_beside_an_accelerometer_is_passed_over(tmp_path):
    path = one_file(tmp_path, binary("MSEED", trace(FLOATS), trace(FLOATS, "HHE")))
    with pytest.warns(ex.RecordWarning, match="HILL..HHE"):
        assert ex.read(path, units="m/s2").label.values.tolist() == [["HNE"]]


def test_refusals(tmp_path):
    later = trace(FLOATS, start="2001-02-03T04:05:09")
    long = binary("MSEED", trace(np.tile(FLOATS, 5)), reclen=512)
    for name, data, cause in (
        ("a", binary("SAC", trace(channel="BHZ")), "seismometer"),
        ("a", binary("SAC", trace(sac={"idep": 7})), "velocity"),
        ("a", binary("SAC", trace(COUNTS)), "raw counts"),
        ("a", binary("SAC", trace())[:-40], "truncated"),
        ("a.VEL.mseed", binary("MSEED", trace(FLOATS)), "velocity"),
        ("a", binary("MSEED", trace(FLOATS), later), "gaps"),
        ("a", long[:-100], "truncated"),
        ("a", long[:-256], "truncated"),
    ):
        with pytest.raises(ValueError, match=cause):
            ex.read(one_file(tmp_path, data, name), units="m/s2")


def test_from_obspy_keeps_the_streams_order_and_samples():
    channels = ("HNN", "HNE", "HNZ")
    stream = obspy.Stream([trace(v * 100, c) for v, c in zip(THREE, channels, strict=True)])
    before = stream.copy()
    records = ex.from_obspy(stream, "gal")
    assert labels(records) == {"XXHILL_200102030405": list(channels)}
    np.testing.assert_allclose(records.acceleration[0], THREE)
    assert stream == before
    assert ex.from_obspy(obspy.Trace(ONE, {"delta": 0.01}), "m/s2").record.item() == "record"


def test_from_obspy_doubts_and_refusals():
    with pytest.warns(ex.RecordWarning, match="may hold velocity"):
        ex.from_obspy(trace(channel="HHE"), "m/s2")
    with pytest.warns(ex.RecordWarning, match="start at different times"):
        ex.from_obspy([trace(), trace(channel="HNN", start="2001-02-03T04:05:02")], "m/s2")
    masked = trace(np.ma.masked_greater(ONE, 11))
    for stream, units, cause in (
        (trace(), None, "units="),
        (masked, "g", "gaps"),
        (obspy.Stream(), "g", "no samples"),
        (ONE, "g", "ObsPy Stream"),
    ):
        with pytest.raises(ValueError, match=cause):
            ex.from_obspy(stream, units)
