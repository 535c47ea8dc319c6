"""What a study's shared population depends on besides the source's bytes."""

from castpath_cli.study.shared import population_for
from tests.catalogue.reading import samples


def test_the_second_table_counts_by_its_content(bench, tmp_path):
    def key_and_diameter(name, diameter):
        (tmp_path / name).write_text(f"id,diameter\n1,{diameter}\n")
        study = bench(f"catalogue.physical = '{name}'\n")
        details = population_for(study.tasks[0], study.folder).details
        return study.folder.result(study.tasks[0]), details["diameter_km"][0].as_py()

    first, changed = key_and_diameter("sizes.csv", 2), key_and_diameter("sizes.csv", 30)
    assert (first[1], changed[1]) == (2, 30) and first[0] != changed[0]
    assert key_and_diameter("moved.csv", 2) == first


def test_each_mission_takes_its_own_epoch_from_an_ephemeris(bench, tmp_path):
    (tmp_path / "horizons.txt").write_text(samples.horizons(days=(0, 4000)))
    study = bench("grid.trajectory.launch = [2027-01-01, 2036-01-01]\n", tmp_path / "horizons.txt")
    epochs = [population_for(task, study.folder).elements[0, 0] for task in study.tasks]
    assert epochs == [samples.MJD2000, samples.MJD2000 + 4000]
