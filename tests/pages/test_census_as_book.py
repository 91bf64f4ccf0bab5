"""The Valuation page's book, where it is the census on the Data page."""

from hazard_core.samples import CENSUS_FILE, sample, sample_records
from hazard_core.study.data import Data
from pages.shared.server.workspace import Upload
from tests.members.schemes import TABLE
from tests.pages.test_pages import Visitor


def test_a_copy_of_the_census_in_stored_work_gives_way_to_the_census_itself():
    visitor = Visitor()
    work, copy = visitor.work, Upload("simulated-census.csv", CENSUS_FILE.read_bytes())
    work.use_table(sample("census", sex="female"), data=Data(sample="census", sex="female"))
    work.uploads |= {"life.book": copy, "life.named.standard": Upload("q.csv", TABLE.encode())}
    work.settings["life.census"] = copy.file.sha256
    captions = " ".join(each.value for each in visitor.open("valuation").app.caption)
    women = len(sample_records().book("2013-01-01", sex="female"))
    assert (
        f"{women:,} lives of Simulated policy census, female at 1 January 2013"
        in captions.replace("\\", "")
    )
    assert "life.book" not in work.uploads
