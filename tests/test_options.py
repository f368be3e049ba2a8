"""An experiment's options mean the same from Python, on a command line and in a study file."""

import dataclasses
import inspect
import json
import re
from pathlib import Path

import pytest
import stim

import qcc_ft
from qcc_ft.cli.main import main
from qcc_ft.io.options import Option, options_of, takes
from qcc_ft.studies.spec import experiments

BASE = {"code": "css-d3", "k": 1, "gate_order": "plain", "p": 0.002}
CHANNEL = {"code": "wilde-brun", "k": 2, "p": 0.002}
# For each option, a setting that changes the circuit.
MEMORY_CHANGES = {
    "code": {"code": "gf4-d3"},
    "k": {"k": 2},
    "termination": {"termination": "tail_biting", "k": 8},
    "protocol": {"protocol": "ga"},
    "flags": {"flags": 1},
    "gate_order": {"gate_order": "searched"},
    "overlap": {"overlap": True},
    "stagger": {"stagger": True},
    "basis": {"basis": "z"},
    "noisy_receiver": {"noisy_receiver": True, "code": "wilde-brun", "k": 2},
    "rounds": {"rounds": "2d"},
    "noise": {"noise": "SI1000"},
    "rates": {"rates": "idle=0, reset=3p"},
    "gate_set": {"gate_set": "CZ"},
    "reset_ticks": {"reset_ticks": 2},
    "measurement_ticks": {"measurement_ticks": 3},
    "noise_bias": {"noise_bias": "1: 1: 1e2"},
    "erasure": {"erasure": 0.5},
    "erasure_on": {"erasure_on": "Gates", "erasure": 1},
    "q": {"q": "10p"},
    "p": {"p": 0.004},
}

pytestmark = pytest.mark.filterwarnings("ignore:.*distance")


def study(setting, more=""):
    lines = [f"{key} = {json.dumps(value)}" for key, value in setting.items()]
    return qcc_ft.Study.from_text("\n".join(["version = 1", "max_shots = 1", *lines, more]))


def words(setting):
    return [f"--{key}" if value is True else f"--{key}={value}" for key, value in setting.items()]


@pytest.mark.parametrize("name", [option.name for option in options_of(qcc_ft.memory_circuit)])
def test_every_memory_option_works_in_all_three_places(name, capfd):
    setting = BASE | MEMORY_CHANGES[name]
    expected = stim.Circuit(str(qcc_ft.memory_circuit(**setting)))
    without = {key: value for key, value in setting.items() if key != name}
    assert str(expected) != str(qcc_ft.memory_circuit(**(BASE | without)))
    assert main(["gen", *words(setting)]) == 0
    assert stim.Circuit(capfd.readouterr().out) == expected
    assert [task.circuit for task in study(setting).tasks()] == [expected]


@pytest.mark.parametrize("change", [{}, {"bias": "1:0:3"}, {"noisy_receiver": True}])
def test_channel_options_work_in_all_three_places(change, capfd):
    expected = stim.Circuit(str(qcc_ft.channel_circuit(**CHANNEL, **change)))
    assert main(["encoder", "--part=channel", *words(CHANNEL | change)]) == 0
    assert stim.Circuit(capfd.readouterr().out) == expected
    (task,) = study(CHANNEL | change | {"experiment": "channel"}).tasks()
    assert task.circuit == expected


@pytest.mark.parametrize(
    ("multiple", "number"),
    [
        ({"q": "10p"}, {"q": 0.02}),
        ({"q": " 0.5 * P"}, {"q": 0.001}),
        ({"rounds": "d", "code": "gf4-d4"}, {"rounds": 4, "code": "gf4-d4"}),
        ({"rounds": "1.5d"}, {"rounds": 5}),
        ({"rates": {"Measurement": "2p"}}, {"q": 0.004}),
    ],
)
def test_a_multiple_is_the_number_that_it_stands_for(multiple, number):
    assert qcc_ft.memory_circuit(**BASE | multiple) == qcc_ft.memory_circuit(**BASE | number)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"flags": 3}, "flags must be a whole number from 0 to 2"),
        ({"k": 0}, "k must be a whole number"),
        ({"termination": "tailbitten"}, "Did you mean 'tail_biting'"),
        ({"noise": "unifrom"}, "Did you mean 'uniform'"),
        ({"rounds": "1e9d"}, "rounds must be a whole number"),
        ({"rounds": "2d", "noise": "A"}, "Model A has one round"),
        ({"q": "1000p"}, "q = 1000p must be a probability"),
        ({"rates": "idel=0"}, "Did you mean 'idle'"),
        ({"rates": "idle=2d"}, "idle=NUMBER or idle=2p"),
        ({"rates": "idle=400p"}, "idle must be a probability from 0 to 0.75"),
        ({"rates": "idle=p", "noise": "B"}, "idle would have no effect"),
    ],
)
def test_a_mistake_is_refused_alike_in_all_three_places(change, message, capfd):
    with pytest.raises(ValueError, match=message):
        qcc_ft.memory_circuit(**BASE | change)
    assert main(["gen", *words(BASE | change)]) == 1
    assert message in capfd.readouterr().err
    with pytest.raises(ValueError, match=f"^study.*{message}"):
        study(BASE | change).tasks()


@pytest.mark.parametrize("flag", ["--q=10d", "--rounds=2.5", "--rounds=p"])
def test_a_flag_that_is_no_number_or_multiple_says_what_it_takes(flag, capfd):
    with pytest.raises(SystemExit):
        main(["gen", *words(BASE), flag])
    assert "or a multiple such as 3" in capfd.readouterr().err


def test_a_noise_model_has_no_p_to_multiply():
    with pytest.raises(ValueError, match="there is no p"):
        qcc_ft.memory_circuit("css-d3", k=1, noise=qcc_ft.NoiseModel(), rates={"idle": "2p"})


def test_rates_stay_the_same_along_a_curve_however_they_are_written():
    spellings = "rates = [{}, {reset = '2 p', IDLE = 0}, 'idle = 0.0 reset=2*p']"
    tasks = study(BASE | {"p": [0.001, 0.002]}, spellings).tasks()
    recorded = [task.json_metadata.get("rates") for task in tasks]
    assert recorded == [None, None, "idle=0,reset=2p", "idle=0,reset=2p"]
    model = qcc_ft.NoiseModel(
        one_qubit_gate=0.002, two_qubit_gate=0.002, measurement=0.002, reset=0.004
    )
    assert tasks[-1].circuit == qcc_ft.memory_circuit(**BASE | {"p": None, "noise": model})


def test_tasks_record_the_settings_that_release_0_1_0_did():
    (task,) = study({"code": "gf4-d3", "k": 1, "p": 0.001, "noise": "b"}).tasks()
    assert " ".join(task.json_metadata) == (
        "code d decoder_version flags gate_order k n noise observables p protocol q q_over_p "
        "rounds termination ticks"
    )
    (task,) = study(BASE | {"termination": "Tail-biting", "k": 8}).tasks()
    assert task.json_metadata["termination"] == "Tail-biting"


@pytest.mark.parametrize("default", ["usual", 0, 2, 0.5, True, False, None])
def test_a_new_option_at_its_default_changes_no_metadata(default):
    def grown(code, *, novelty, **keywords):
        return qcc_ft.channel_circuit(code, **keywords)

    old = inspect.signature(qcc_ft.channel_circuit)
    added = inspect.Parameter("novelty", inspect.Parameter.KEYWORD_ONLY, default=default)
    grown.__signature__ = old.replace(parameters=[*old.parameters.values(), added])
    grown.__kwdefaults__ = {"novelty": default}
    grown = takes(*options_of(qcc_ft.channel_circuit), Option("novelty", str, ""))(grown)

    def metadata(make, **more):
        return experiments._code_experiment(make, CHANNEL | more, Path())[1]

    before = metadata(qcc_ft.channel_circuit)
    assert metadata(grown) == metadata(grown, novelty=default) == before
    assert metadata(grown, novelty="other") == before | {"novelty": "other"}


def test_an_argument_cannot_be_left_undeclared():
    with pytest.raises(TypeError, match="forgotten"):
        takes(Option("k", int, ""))(lambda *, k, forgotten=0: k)


def test_options_of_one_name_are_read_alike():
    def rule(option):
        return dataclasses.replace(option, help="", default=None)

    first = {}
    for kind in experiments.EXPERIMENTS.values():
        assert all(first.setdefault(each.name, rule(each)) == rule(each) for each in kind.options)


@pytest.mark.parametrize("name", experiments.EXPERIMENTS)
def test_the_manual_lists_each_experiments_keys(name):
    page = (Path(__file__).parents[1] / "docs" / "studies.md").read_text()
    (row,) = (line for line in page.splitlines() if line.startswith(f'| `"{name}"`'))
    needed, optional = (set(re.findall(r"`(\w+)`", cell)) for cell in row.split("|")[2:4])
    kind = experiments.EXPERIMENTS[name]
    assert (needed, needed | optional) == (set(kind.required), set(kind.keys))
