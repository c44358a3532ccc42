"""What the config accepts, and what it refuses by name."""

import codecs
import json
import re
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from projects import CHECKOUT, TINY, call

from vitriblend import bundle, cli, plan
from vitriblend.analysis.subdomains import SMALLEST_EDGE
from vitriblend.config import checks, files, load, resolve, schema
from vitriblend.errors import InputError

LEAVES = [key for key in files.flat(resolve({})) if key != "pathvars"]
KEYS = sorted({*LEAVES, *(key.rpartition(".")[0] or key for key in LEAVES)})


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved_as(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return Path(name)


def tiny_with(text):
    return load([TINY, saved_as("typed.yaml", text)])


@pytest.mark.parametrize("preset", ["quick", "full", "paper", "dynamics", "scaling"])
def test_presets_resolve_to_a_fixed_point(preset):
    config = load(files.preset_files(preset))
    assert config["name"] == preset
    assert repr(resolve(config)) == repr(config)


def test_the_manual_has_every_key_and_a_valid_example():
    manual = (CHECKOUT / "config" / "README.md").read_text()
    assert [key for key in LEAVES if f"`{key}`" not in manual] == []
    example = re.search(r"```yaml\n(.*?)```", manual, re.DOTALL)[1]
    assert load([saved_as("example.yaml", example)])["stages"]["production"]["steps"] == 100_000


def test_the_schema_file_is_the_one_that_the_code_gives():
    stored = CHECKOUT / "workflow" / "schemas" / "config.schema.yaml"
    assert stored.read_text() == schema.as_yaml(), "python -m vitriblend.config.schema writes it"


def test_the_schema_gives_no_default_that_is_too_short_for_its_key():
    sections = schema.Config.model_json_schema()["$defs"].values()
    keys = [key for section in sections for key in section["properties"].values()]
    assert not [key for key in keys if key.get("default") == [] and key.get("minItems")]


def test_the_editable_config_has_the_defaults():
    assert load([bundle.PRESETS / "config.yaml"]) == load()


def test_the_smallest_box_is_the_one_that_the_analysis_needs():
    assert checks.EDGE_FOR_SUBDOMAINS == SMALLEST_EDGE


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("stages: {equilibrate: {steps: 1e8}}", "stages: {equilibrate: {steps: 100000000}}"),
        ("stages: {equilibrate: {steps: 2.5E+4}}", "stages: {equilibrate: {steps: 25000}}"),
        ("stages: {equilibrate: {steps: '1_000'}}", "stages: {equilibrate: {steps: 1000}}"),
        ("theory: {k: 1e-4}", "theory: {k: 0.0001}"),
        ("theory: {k: 1}", "theory: {k: 1.0}"),
        ("analysis: {tail_threshold: \N{MINUS SIGN}0.2}", "analysis: {tail_threshold: -0.2}"),
        ("grid: {p: {start: 0.1, stop: 0.3, step: 1e-1}}", "grid: {p: [0.1, 0.2, 0.3]}"),
        ("grid: {p: {start: 0.1, stop: 0.45, step: 0.2}}", "grid: {p: [0.1, 0.3]}"),
        ("grid: {phi: [.7, '0.3']}", "grid: {phi: [0.3, 0.7]}"),
        ("grid: {phi: 0.3}", "grid: {phi: [0.3]}"),
        ("grid:\n  phi: 0.3, 0.7", "grid: {phi: [0.3, 0.7]}"),
        ("system: {stickers: {count: '5'}}", "system: {stickers: {count: 5}}"),
        ("system: {stickers: 2 6}", "system: {stickers: [2, 6]}"),
        ("system: {stickers: '8'}", "system: {stickers: 8}"),
        ("system:\n\tchains: 40", "system: {chains: 40}"),
        ("method: Paper", "method: paper"),
        ("name: 2026", "name: '2026'"),
        ("name: 010", "name: '010'"),
        ("name: 1.10", "name: '1.10'"),
        ("name: no", "name: 'no'"),
        ("name: 2026-01-02", "name: '2026-01-02'"),
        ("seed: 0042", "seed: 42"),
        ("seed:\N{NO-BREAK SPACE}42", "seed: 42"),
        ("%YAML 1.1\n---\nseed: 0042", "seed: 42"),
        ("system: {stickers: [002, 008, 010]}", "system: {stickers: [2, 8, 10]}"),
        ("seed:\t5\t# second try\n\t\n\t# more\nreplicas: 2\t", "{seed: 5, replicas: 2}"),
        ('\ufeff{\n\t"seed":5,\n\t"grid": {\n\t\t"p": [3e-1]}\n}', "{seed: 5, grid: {p: 0.3}}"),
        (
            "stages: {settle: &s {steps: 300}, production: {<<: *s}}",
            "stages: {settle: {steps: 300}, production: {steps: 300}}",
        ),
        ("second_start: {from_p: None}", "second_start: {from_p: null}"),
        ("system:\nslabs:\n  points:", "{}"),
    ],
)
def test_what_people_type_reads_like_the_plain_form(typed, plain):
    # Snakemake compares params by repr, so 1 and 1.0 are not the same.
    assert repr(tiny_with(typed)) == repr(tiny_with(plain))


@settings(derandomize=True, max_examples=20, deadline=None)
@given(start=st.integers(100, 400), step=st.integers(1, 50), count=st.integers(1, 10))
def test_a_range_gives_exactly_the_decimals_one_would_list(start, step, count):
    listed = [(start + index * step) / 1000 for index in range(count)]
    grid = {"phi": 0.5, "p": {"start": listed[0], "stop": listed[-1], "step": step / 1000}}
    assert resolve({"grid": grid})["grid"]["p"] == listed


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: f"# 25 \N{DEGREE SIGN}C\n{text}".encode("cp1252"),
    ],
)
def test_files_as_windows_saves_them(tmp_path, encode):
    saved = tmp_path / "saved.yaml"
    saved.write_bytes(encode(TINY.read_text()))
    assert load([saved]) == load([TINY])


def test_layers_go_from_the_working_folder_to_the_command_line(tmp_path):
    (tmp_path / "config").mkdir()
    (tmp_path / "config" / "config.yaml").write_text("seed: 5\nreplicas: 2\nname: a")
    (tmp_path / "mine.yaml").write_text("replicas: 3\nname: b")
    config = load([tmp_path / "mine.yaml"], {"name": "c"})
    assert (config["seed"], config["replicas"], config["name"]) == (5, 3, "c")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sistem: {}", "sistem is not a key. Did you mean system?"),
        ("system: {chain_lenght: 10}", "Did you mean system.chain_length?"),
        ("density: 0.8", "Did you mean system.density?"),
        ("grid: {p: {start: 0.1, end: 0.5}}", "grid.p must be a list, or a range with numbers"),
        ("grid: {phi: {start: 0.1, stop: 0.5}}", "for start, stop and step"),
        ("grid: {p: {start: 0.1, stop: 0.5, step: 0}}", "grid.p must have a step above 0"),
        ("grid: {p: {start: 0.1, stop: 0.5, step: 1e-12}}", "at most 200 values"),
        ("grid: {p: {start: 0.5, stop: 0.1, step: 0.1}}", "a stop that is not below its start"),
        ("grid: {phi: [0.5, 50]}", "grid.phi must be less than or equal to 1, not 50"),
        ("grid: {p: [-0.1]}", "grid.p must be greater than or equal to 0"),
        ("resources: {forces: kernel}", "resources.forces must be 'auto' or 'lammps'"),
        ("dynamics: [{phi: 1, p: 0.5, dampin: 1}]", "Did you mean dynamics.damping?"),
        ("grid: {phi: [0.99]}", "30 vitrimer and 0 homopolymer chains"),
        ("small_boxes: {phi: [1]}", "small_boxes.phi must be less than 1"),
        ("system: {stickers: {count: 21}}", "system.stickers.count must be a number from 1 to 20"),
        ("system: {stickers: {number: 5}}", "system.stickers must be their number"),
        ("{system: {matrix_length: 10}, open_boxes: [{chains: 60}]}", "to equal chain_length"),
        ("open_boxes: [{chains: 60}, {chains: 60, runs: 3}]", "entry 2: an earlier entry"),
        ("open_boxes: [{chains: 60, chain_length: 10}]", "entry 1: stickers has 14, 18"),
        ("dynamics: [{phi: 0, p: 0.5}]", "entry 1: p of 0.5 cannot be reached"),
        ("dynamics: [{phi: 1, p: 0.5}, {phi: 1, p: 0.5, runs: 3}]", "entry 2: an earlier entry"),
        ("dynamics: [{phi: 1, p: 0.5, chains: 5}]", "raise chains"),
        ("{resources: {ranks: 2, threads: 2}}", "resources.threads share the kernel"),
        ("{resources: {ranks: 2}, open_boxes: [{chains: 60}]}", "resources.ranks of 1"),
        ("system: {stiffness: 11}", "system.stiffness must be less than or equal to 10"),
        ("grid: {p: [.nan]}", "grid.p must be a number"),
        ("grid: {p: []}", "grid.p has no value"),
        ("grid:\n  p: 0,5", "decimal point"),
        ("grid: {phi: [0.5, 0.5004]}", "grid.phi has 0.5 and 0.5004, which would share one label"),
        ("grid: {phi: [0.01]}", "grid.phi of 0.01 and system.chains of 30 give 0 vitrimer"),
        ("grid: {p: [1]}", "grid.p of 1.0 cannot be reached"),
        ("grid: {phi: [0.2], p: [0.98]}", "15 bonds among 30 stickers"),
        ("grid: {p: [0.001]}", "rounds to no bond"),
        ("system: {stickers: [0, 5, 21]}", "system.stickers has 0, 21, off the chain"),
        ("system: {chain_length: 15}", "system.stickers has 18"),
        ("system: {stickers: [5, 5]}", "places, each once"),
        ("system: {chains: 2}", "too small for the cutoff"),
        ("system: {chains: 12}", "too small for the subdomains"),
        ("system: {chains: 1e6}", "system.chains of 1,000,000 gives 20,000,000 beads"),
        ("system: {chains: 30.5}", "system.chains must be a whole number"),
        ("system: {chains: yes}", "system.chains must be a whole number"),
        ("resources: {max_job_minutes: 1:30}", "must be a whole number, not '1:30'"),
        ("system: 5", "system must be a section"),
        ("small_boxes: {chains: 10}", "small_boxes.chains of 10 gives a box edge"),
        ("slabs: {points: [{phi: 0.3, p: 0.7}], chains: 50, aspect: 5}", "slabs.chains of 50"),
        ("slabs: {points: [{phi: 0.3}]}", "slabs.points.p is missing"),
        ("{replicas: 100, grid: {p: {start: 0.1, stop: 0.9, step: 0.01}}}", "8,100 runs"),
        ("stages: {production: {steps: 1e9}}", "10,000,000 frames"),
        ("stages: {production: {steps: 50}}", "stages.production.steps (50) is below"),
        ("stages: {settle: {min_steps: 1e6}}", "stages.settle.min_steps is not a key"),
        ("slabs: {damping: null}", "slabs.damping must be a number"),
        ("name: ../elsewhere", "name must be"),
        ("name: '{run}'", "name must be"),
        ("method: quick", "method must be 'fast' or 'paper'"),
        ("theory: {blends: [{name: a, polystyrene: 100}]}", "entry 1 (a): a blend needs stickers"),
        ("theory: {blends: [{name: a/b, polystyrene: 100, stickers: 5}]}", "entry 1: name"),
    ],
)
def test_refusals_name_their_cause(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        tiny_with(text)


BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"seed: 1\nname: a\nseed: 2\n", "line 3: found duplicate key .seed."),
        (b"system: {chains: 30\nseed: 2", "line 2: expected"),
        (b"seed: " + b"[" * 600, "recursion"),
        (b"# nothing\n", "no lines of the form"),
        (b"PK\x03\x04\x00", "not YAML text"),
    ],
)
def test_unreadable_files_are_refused_by_line(tmp_path, content, message):
    (tmp_path / "bad.yaml").write_bytes(content)
    with pytest.raises(InputError, match=f"bad.yaml.*{message}"):
        load([tmp_path / "bad.yaml"])


@pytest.mark.parametrize("text", [BOMB + "seed: *a12", "grid: &g {phi: *g}", "[a, b]: 1"])
def test_aliases_and_odd_keys_are_refused_at_once(text):
    with pytest.raises(InputError, match="Bad config"):
        load([saved_as("odd.yaml", text)])


PADDED = "name: 010\nseed: 0042\nsystem: {chains: 0500, stickers: [002, 010]}\nreplicas: 010\n"
SHOW = """
rule show:
    output: "seen.json"
    run:
        import json
        json.dump(SHOWN, open(output[0], "w"))
"""
INCLUDED = f'include: "{bundle.SNAKEFILE.parent}/rules/config.smk"\nSHOWN = CONFIG\n{SHOW}'
MODULE = f"""
configfile: "parent.yaml"
module blend:
    snakefile: "{bundle.SNAKEFILE.parent}/rules/config.smk"
    config: {{**config["blend"], "replicas": 3}}
use rule * from blend as blend_*
SHOWN = blend.CONFIG
{SHOW}"""


@pytest.mark.parametrize(
    ("snakefile", "options", "changes"),
    [
        (
            INCLUDED,
            ["--configfile", "study.yaml", "heading.yaml", "--config", "replicas=8", "name=1.10"],
            {"replicas": 8, "name": "1.10"},
        ),
        (MODULE, ["--configfile", "over.yaml"], {"replicas": 3, "seed": 11}),
    ],
    ids=["included", "module"],
)
def test_a_job_that_snakemake_spawns_sees_the_same_config(tmp_path, snakefile, options, changes):
    expected = load([saved_as("study.yaml", PADDED)], changes)
    assert (expected["system"]["chains"], expected["system"]["stickers"]) == (500, [2, 10])
    saved_as("heading.yaml", "system:\n")
    saved_as("parent.yaml", "samples: [a]\nblend:\n  " + PADDED.replace("\n", "\n  "))
    saved_as("over.yaml", "blend: {seed: 011}")
    saved_as("Snakefile", snakefile)
    done = call([sys.executable, "-m", "snakemake", "show", "--cores=1", *options], tmp_path)
    assert done.returncode == 0, done.stdout
    assert json.loads(Path("seen.json").read_text()) == expected


@pytest.fixture
def handed_over(monkeypatch):
    """The words with which `vitriblend run` starts Snakemake."""
    words = []
    monkeypatch.setenv("VITRIBLEND_PROGRESS", "")  # so that its setting is undone
    monkeypatch.setattr("os.execv", lambda _, command: words.extend(command))
    return words


@pytest.mark.parametrize("text", ["seed: 5\t# second try", '\ufeff{\n\t"seed": 5\n}'])
def test_run_hands_over_a_file_that_snakemake_can_read(handed_over, text):
    from snakemake.common.configfile import load_configfile

    cli.main(["run", "--configfile", str(saved_as("study", text))])
    assert load_configfile(handed_over[handed_over.index("--configfile") + 1]) == {"seed": "5"}


def test_run_joins_repeated_config_options(handed_over):
    from snakemake.cli import get_argument_parser, parse_config

    cli.main(["run", "--config", "seed=2", "grid={p: 1}", "-n", "-C", "grid={phi: 2}", "-c1"])
    parsed = get_argument_parser().parse_args(handed_over[4:])
    assert parse_config(parsed.config) == {"seed": 2, "grid": {"p": "1", "phi": "2"}}


@pytest.mark.parametrize(
    "words",
    [
        "run --preset full --preset paper",
        "run --config seed=1 --config seed=2",
        "run -R measure -n --forcerun cure",
        "run -c1 --cores=2",
        "estimate --preset quick --preset absent",
        "theory --at 0.3 0.5 --at 0.3 0.7",
        "analyse x --skip 0 --skip 0.5 --vitrimer-types 2 --sticker-types 3 --crosslink-type 2",
    ],
)
def test_no_command_drops_a_repeated_value_in_silence(handed_over, capsys, words):
    cli.main(words.split())
    assert "Only the last counts" in capsys.readouterr().err
    assert bool(handed_over) == words.startswith("run")


SCALARS = (
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text("1e.,- a", max_size=4)
    | st.dates()
)
NAMES = st.sampled_from(["start", "stop", "step", "phi", "p", "name", 1])
ANYTHING = st.recursive(
    SCALARS, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(NAMES, inner), max_leaves=5
)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(key=st.sampled_from(KEYS), value=ANYTHING)
def test_any_value_is_refused_or_can_be_planned(key, value):
    for part in reversed(key.split(".")):
        value = {part: value}
    try:
        config = resolve(files.merge(files.read(TINY), value))
    except InputError as error:
        assert str(error).startswith("Bad config:")
    else:
        assert len(plan.jobs(config)) > len(plan.runs(config))
