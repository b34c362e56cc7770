from pathlib import Path


def test_the_reference_of_keys_is_the_table_that_validates_them(covey):
    page = Path(__file__).parents[2] / "docs" / "configuration.md"
    table = covey("list", "keys").stdout
    assert "`filter.method`" in table and page.read_text().endswith(table)
    assert "\n|" not in page.read_text().removesuffix(table)  # no row that the program lacks


def test_filters_and_models_are_listed_once_under_mpirun(covey):
    assert covey("list", "filters", ranks=2).stdout.split().count("estkf") == 1
    assert "lorenz96" in covey("list", "models").stdout.split()
