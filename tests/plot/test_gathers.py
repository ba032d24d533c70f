import numpy as np
import pytest
from matplotlib.figure import Figure

import bentray as br
import waves


def test_picks_lie_on_their_onsets_even_where_a_trigger_was_mended():
    line, onsets = waves.line(level=0)
    records = br.Records(**line | {"start": -0.01 + 0.06 * (np.arange(168) // 24 == 2)})
    survey, ax = br.pick(records), Figure().add_subplot()
    assert br.plot.gather(records, survey, index=2, ax=ax) is ax
    *traces, picks, reciprocals = ax.lines
    assert picks.get_ydata() == pytest.approx(1e3 * survey.times[48:72])
    assert reciprocals.get_ydata()[0] == pytest.approx(1e3 * survey.times[8])
    swings = [
        x.get_ydata()[np.argmax(np.abs(x.get_xdata() - k) > 0.2)] for k, x in enumerate(traces)
    ]
    assert swings == pytest.approx(1e3 * onsets[48:72], abs=3)
    ax.figure.draw_without_rendering()


def test_without_picks_and_with_the_wrong_ones():
    records = br.Records(**waves.line(shots=2)[0])
    *traces, picks, _ = br.plot.gather(records, None, ax=Figure().add_subplot()).lines
    assert len(traces) == 24 and np.isnan(picks.get_ydata()).all()
    with pytest.raises(br.InputError, match="gathers run from 0 to 1"):
        br.plot.gather(records, None, index=2)
    with pytest.raises(br.InputError, match="each of the 48 traces"):
        br.plot.gather(records, br.pick(records)[:5])
