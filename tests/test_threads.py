import pytest

from pylops_aahrt import get_threads, set_threads
from pylops_aahrt._threads import limited, share


@pytest.fixture(autouse=True)
def default_threads(monkeypatch):
    for program in ("AAHRT", "NUMBA", "OMP"):
        monkeypatch.delenv(f"{program}_NUM_THREADS", raising=False)
    set_threads(None)
    yield
    set_threads(None)


def test_the_setting_overrides_the_variable(monkeypatch):
    monkeypatch.setenv("AAHRT_NUM_THREADS", "5")
    assert get_threads() == 5
    set_threads(3)
    assert get_threads() == 3


@pytest.mark.parametrize(
    "variables, threads",
    [
        ({"OMP": "37"}, 37),
        ({"NUMBA": " 37 "}, 37),
        ({"OMP": "37,2"}, 37),
        ({"OMP": "37", "NUMBA": "41"}, 37),
        ({"OMP": "41", "NUMBA": "37"}, 37),
        ({"OMP": "1", "NUMBA": "1", "AAHRT": "37"}, 37),
        ({"OMP": "0", "NUMBA": "37", "AAHRT": ""}, 37),
        ({"OMP": "many"}, None),
    ],
)
def test_the_variables_of_batch_systems_are_obeyed(monkeypatch, variables, threads):
    cores = get_threads()
    for program, text in variables.items():
        monkeypatch.setenv(f"{program}_NUM_THREADS", text)
    assert get_threads() == (threads or cores)


@pytest.mark.parametrize("text", ["0", "-1", "two"])
def test_a_bad_variable_is_named(monkeypatch, text):
    monkeypatch.setenv("AAHRT_NUM_THREADS", text)
    with pytest.raises(ValueError, match="AAHRT_NUM_THREADS"):
        get_threads()


@pytest.mark.parametrize("threads", [1, 2, 7])
@pytest.mark.parametrize("size, grain", [(0, 1), (1, 5), (9, 4), (1000, 1), (1000, 37)])
def test_every_item_is_done_once(threads, size, grain):
    set_threads(threads)
    done = []
    share(lambda start, stop: done.extend(range(start, stop)), size, grain=grain)
    assert sorted(done) == list(range(size))


def test_an_error_in_any_range_reaches_the_caller():
    set_threads(2)
    with pytest.raises(ZeroDivisionError):
        share(lambda start, stop: 1 / (100 - stop), 100)


def test_a_passing_limit_is_lifted_after_an_error(monkeypatch):
    monkeypatch.setenv("AAHRT_NUM_THREADS", "5")
    with pytest.raises(KeyError), limited(3), limited(None):
        assert get_threads() == 3
        raise KeyError
    monkeypatch.setenv("AAHRT_NUM_THREADS", "7")
    assert get_threads() == 7
