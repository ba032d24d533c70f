import csv
from dataclasses import replace

import numpy as np
import pytest

import bentray as br
from results import ring_result


def test_the_rows_add_up_to_each_picks_delay(tmp_path):
    ring = ring_result()
    sources, receivers = np.nonzero(~np.eye(12, dtype=bool))
    names = np.array([f"=P{k}" for k in range(12)])
    frame = replace(ring.survey.frame, source_names=names[sources], receiver_names=names[receivers])
    survey = br.Survey(ring.survey.sources, ring.survey.receivers, ring.survey.times, frame=frame)
    delays = replace(ring.delays, shots=ring.delays.sensors[[4]], shot_times=np.array([5e-5]))
    result = ring_result(survey=survey, delays=delays)
    br.write_delays(result, tmp_path / "delays.csv")
    rows = csv.DictReader((tmp_path / "delays.csv").read_text().splitlines())
    table = {(row["kind"], row["name"]): float(row["delay"]) for row in rows}
    added = [
        table["offset", ""]
        + table["sensor", f"'=P{s}"]
        + table["sensor", f"'=P{r}"]
        + table.get(("shot", f"'=P{s}"), 0)
        for s, r in zip(sources, receivers, strict=True)
    ]
    bare = replace(result, delays=br.Delays())
    assert added == pytest.approx(result.predict(survey) - bare.predict(survey), abs=1e-12)
