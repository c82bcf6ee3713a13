import hashlib

CONTENT = b"date,temp (degC)\n2020-01-01,5.5\n2020-01-02,\n2020-01-03,7\n"


def test_an_upload_shows_what_was_understood_and_keeps_the_original(api):
    dataset = api.upload(CONTENT, "three days")
    date, temp = dataset["columns"]

    assert (dataset["rows"], date["type"]) == (3, "date")
    assert (temp["name"], temp["unit"], temp["missing"], temp["max"]) == ("temp", "degC", 1, 7)
    assert dataset["sha256"] == hashlib.sha256(CONTENT).hexdigest()
    assert api.read("/datasets/three days") == dataset
    assert api.get(f"/datasets/{dataset['id']}/original").content == CONTENT
    assert api.read(f"/datasets/{dataset['id']}/table", limit=2)["data"]["temp"] == [5.5, None]


def test_a_form_upload_takes_the_name_of_its_file(api):
    answer = api.post("/datasets", files={"file": ("station 4.csv", CONTENT)})

    assert answer.status_code == 201
    assert (answer.json()["name"], answer.json()["size"]) == ("station 4.csv", len(CONTENT))
    assert api.read(answer.headers["Location"]) == answer.json()


def test_a_form_with_other_fields_is_refused_rather_than_half_read(api):
    answer = api.post("/datasets", files={"file": ("a.csv", CONTENT)}, data={"delimiter": ";"})

    assert answer.status_code == 400
    assert "Options go in the URL" in answer.json()["detail"]


def test_a_name_means_its_newest_version(api):
    old, new = (api.upload(b"value\n%d\n" % value, "versioned")["id"] for value in (1, 2))
    first = api.read("/datasets", name="versioned", limit=1)
    second = api.read(next(link["href"] for link in first["links"] if link["rel"] == "next"))

    assert [page["datasets"][0]["id"] for page in (first, second)] == [new, old]
    assert api.read("/datasets/versioned")["id"] == new
    assert api.delete("/datasets/versioned").status_code == 204
    assert api.read("/datasets/versioned")["id"] == old
    assert api.get(f"/datasets/{new}").status_code == 404


def test_an_ambiguous_file_is_refused_until_an_option_settles_it(api):
    content = b"date,T\n01/02/2020,5\n01/03/2020,6\n"
    refusal = api.post("/datasets", content=content)

    assert refusal.status_code == 400
    assert "date_order" in refusal.json()["detail"]
    assert api.upload(content, date_order="dmy")["columns"][0]["max"].startswith("2020-03-01")


def test_every_item_of_a_list_of_options_counts(api):
    dataset = api.upload(b"x,y\n1,1\n2,2\n3,3\n4,4\n", missing=["1,2", "y:3"], text_columns="")

    assert [column["missing"] for column in dataset["columns"]] == [2, 3]
    assert "missing=1,2,y:3" in api.get(f"/datasets/{dataset['id']}?f=html").text


def test_the_page_of_a_dataset_writes_a_long_gap_in_full(api):
    dataset = api.upload(b"time,x\n0,1\n1,1\n2,1\n1236,1\n")

    assert "1,234 d, from 2 to 1236" in api.get(f"/datasets/{dataset['id']}?f=html").text


def test_an_unknown_option_is_refused_with_the_nearest(api):
    answer = api.post("/datasets", params={"time_zone": "UTC"}, content=CONTENT)

    assert answer.status_code == 400
    assert "Did you mean 'timezone'" in answer.json()["detail"]


def test_a_bad_option_is_explained_in_the_words_used_for_scenarios(api):
    faults = api.post("/datasets", params={"timezone": "Mars/Olympus"}, content=CONTENT).json()

    assert [fault["field"] for fault in faults["errors"]] == ["timezone"]
    assert "Value error" not in faults["detail"]
    assert ".." not in faults["detail"]
