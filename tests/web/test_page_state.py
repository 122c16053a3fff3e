"""The page's state: its URL is checked, and a new drawing loses nothing that is in use."""

import subprocess
import time

import pytest
from tab import MARCH

from bench import product, servers

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("given", "note"),
    [
        ("lats=1h", "no parameter 'lats'. Did you mean 'last'?"),
        ("were=region=r1", "no parameter 'were'. Did you mean 'where'?"),
        ("step=days", "“Step”: 'days' is not day, week, month"),
        ("scale=logg", "'scale' takes 'log' or 'linear', not 'logg'"),
        ("quantile=0.5,", "'quantile' takes up to 8 percentiles"),
        ("last=1h&last=2h", "'last' is given more than once"),
        ("measure=mss", "not 'mss'. Did you mean 'ms'?"),
        ("by=regon", "not 'regon'. Did you mean 'region'?"),
        ("sort=p98", "not 'p98'"),
        ("finest=no", "'finest' takes nothing or 'true'"),
        ("timezone=Mars", "takes a zone such as"),
        ("constructor=1", "no parameter 'constructor'"),
    ],
)
def test_a_faulty_parameter_gets_a_note_and_the_controls_stay(tab, server, given, note):
    tab.open(server, f"dataset=latency&{given}")
    assert note in tab.page.get_by_role("alert").inner_text()
    assert tab.range() == ["2024-03-01 01:00", "2024-03-06 01:00"]
    if given.startswith("step"):
        tab.enter("Step", "")
    else:
        tab.click("Remove it")
    assert (tab.url(), tab.page.get_by_role("alert").count()) == ({"dataset": ["latency"]}, 0)


def test_parameters_that_the_api_takes_work(tab, server):
    tab.open(server, "dataset=latency&step=2h&quantile=p99.9,0.5&finest=true&measure=quantiles:ms")
    assert "--quantile 0.5,0.999 --finest --step 2h" in tab.command("#over-time")
    assert tab.page.get_by_role("alert").count() == 0


def test_errors_name_controls_and_leave_paths_alone(tab, server, nodes, tmp_path):
    for given, message in (
        ("from=2024-03-02&last=1h", "“From” and “Last”"),
        ("step=90m", "“Step”"),
        ("window=1m", "“Window”"),
        ("share=much", "“Share up to”"),
        ("where=region", "“Filter”"),
    ):
        tab.open(server, f"dataset=latency&{given}")
        shown = tab.page.get_by_role("alert").first.inner_text()
        assert message in shown and "--" not in shown

    (tmp_path / "datasets/e").mkdir(parents=True)
    (tmp_path / "datasets/e/manifest").write_text("no manifest")
    relative = ("env", f"--chdir={tmp_path}")
    options = ("--listen=127.0.0.1:0", "--http=127.0.0.1:0")
    tab.open(nodes.start("serve", "datasets", *options, launcher=relative), "dataset=e")
    assert "datasets/e/manifest" in tab.page.get_by_role("alert").inner_text()


def test_what_is_chosen_or_typed_stays(tab, server, serve):
    lines = (f"{MARCH + 3600 * i},{i},a{i % 2},b{i % 3}" for i in range(48))
    tab.open(
        serve("time,ms,a,b", lines, "--quantiles=ms", "--segment=1h", "--by=a,b")[1], "dataset=d"
    )
    tab.control("From").fill("2024-03-02")
    tab.choose("Filter", "b")
    for value in ("b0 ", "b1"):
        tab.enter("Value", value)
    tab.choose("Split by", "a")
    assert (tab.url()["where"], tab.records()) == (["b=b0", "b=b1"], 32)
    assert tab.page.locator("#value-list option").count() == 3
    tab.click("Apply")
    assert tab.records() == 16


def test_ticks_are_kept_while_answers_are_slow(tab, serve):
    lines = [f"{MARCH + 3600 * (i % 6)},i{i % 30 * i % 29},a{i % 2}" for i in range(3000)]
    lines += [f"{MARCH},only-in-a0,a0"] * 900
    _, server = serve("time,item,a", lines, "--frequencies=item", "--segment=1h", "--by=a")
    tab.open(server, "dataset=d&top=25&count=only-in-a0")
    held = []
    tab.page.route("**/api/query*", lambda route: held.append(route))
    items = tab.names("#top")[-2:]
    boxes = [tab.page.get_by_label(f"Draw {item}", exact=True) for item in items]
    boxes[1].scroll_into_view_if_needed()
    place = tab.scrolled()
    for box in boxes:
        box.click()
    tab.page.wait_for_timeout(1200)
    assert (tab.scrolled(), [box.is_checked() for box in boxes]) == (place, [True, True])
    assert place > 0 and held
    tab.page.unroute("**/api/query*")
    tab.settle()
    assert tab.texts("#over-time .legend bdi") == ["only-in-a0", *items]

    tab.enter("Value", "a1")
    assert tab.names("#top")[-1] == "only-in-a0"
    tab.page.get_by_label("Draw only-in-a0").click()
    assert tab.url()["count"] == items


def test_coming_back_up_a_cube_finds_the_place(tab, nodes, tmp_path):
    (tmp_path / "in.csv").write_text(
        "v,a,b,c\n" + "".join(f"{i},a{i % 2},b{i % 101},c{i % 3}\n" for i in range(2000))
    )
    options = ("--quantiles=v", "--cube=a,b,c", "--budget=2000")
    product.ingest(tmp_path / "in.csv", tmp_path / "root/cube", *options)
    tab.open(nodes.serve(tmp_path / "root", "--http=127.0.0.1:0"), "dataset=cube&by=b")
    tab.click("Show more", "#groups", "link")
    names, link = tab.names("#groups"), tab.page.locator("#groups tbody a").nth(50)
    link.scroll_into_view_if_needed()
    place = tab.scrolled()
    tab.click(names[50], "#groups", "link")
    assert sorted(tab.names("#groups")) == ["a0", "a1"]
    tab.page.go_back()
    tab.page.locator("#groups").get_by_text("By b").wait_for()
    tab.settle()
    assert (tab.names("#groups"), tab.scrolled()) == (names, place)

    tab.click(names[50], "#groups", "link")
    tab.click(f"Remove the filter b={names[50]}", role="link")
    assert tab.names("#groups") == names[:12]


def test_a_followed_log_moves_the_page_and_nothing_else(tab, nodes, tmp_path):
    log = tmp_path / "log"

    def write(count):
        with log.open("a") as out:
            out.writelines(f"t={time.time():.0f} ms={i} route=/r{i % 3}\n" for i in range(count))

    write(10)
    options = ("--quantiles=ms", "--time=t", "--segment=1m", "--by=route", "--follow", "--every=1s")
    command = product.command("ingest", log, "-o", tmp_path / "root/d", *options)
    with subprocess.Popen(command) as follower:
        try:
            servers.wait_until((tmp_path / "root/d/manifest").exists)
            tab.open(nodes.serve(tmp_path / "root", "--http=127.0.0.1:0"), "dataset=d&by=route")
            tab.table("#over-time")
            tab.control("From").fill("half a ti")
            tab.control("Share up to").press_sequentially("30")
            place = tab.scrolled()
            write(1000)
            tab.page.locator("#summary").get_by_text("1,010").wait_for()
            tab.page.keyboard.type("0")
            assert [tab.control(name).input_value() for name in ("From", "Share up to")] == [
                "half a ti",
                "300",
            ]
            assert place > 0 and tab.page.locator("#over-time tbody").is_visible()
            assert tab.control("Share up to").bounding_box()["y"] < 720
            assert tab.text("#age").startswith("Newest data: ") and " s old" in tab.text("#age")

            tab.click("Pause")
            tab.page.wait_for_timeout(2500)  # it catches up once more
            write(1)
            servers.wait_until(lambda: product.info(tmp_path / "root/d")["records"] == 1011)
            tab.page.wait_for_timeout(2500)
            assert tab.records() == 1010
            tab.click("Resume")
            tab.page.locator("#summary").get_by_text("1,011").wait_for()
        finally:
            follower.terminate()
