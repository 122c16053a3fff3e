"""The formats of servers' logs."""

import csv
import gzip
from pathlib import Path

import pytest

from bench import product

COMBINED = (
    '192.0.2.1 - - [01/Mar/2024:10:00:00 -0700] "GET /a HTTP/1.1" 200 100 '
    '"-" "Agent/1.0 (X11, Linux)"'
)
NGINX = (
    '$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent '
    '"$http_referer" "$http_user_agent"'
)
APACHE = r"%h %l %u %t \"%r\" %>s %O \"%{Referer}i\" \"%{User-Agent}i\""
HAPROXY = (
    "192.0.2.1:33317 [01/Mar/2024:17:00:00.655] web~ app/one 0/0/1/10/12 200 2750 - - ---- "
    '5/4/3/2/0 0/7 {a#7Cb|c d} {e} "GET /x#22y?z HTTP/1.1"'
)
ALB = (
    "h2 2024-03-01T17:00:00.186641Z app/front/50dc 192.0.2.1:2817 10.0.0.1:80 0.001 0.048 0.002 "
    '200 201 34 366 "GET https://example.com:443/a?b=1 HTTP/2.0" "say "hi" now" ECDHE TLSv1.2 '
    'arn:group "Root=1-58" "example.com" "-" 0 2024-03-01T16:59:59.9Z "forward" "-" "-" '
    '"10.0.0.1:80" "201" "-" "-" TID_1'
)
ELB = '2024-03-01T17:00:00.9Z front 192.0.2.1:2817 10.0.0.1:80 0.1 0.25 0.1 200 200 0 9 "GET / -"'
S3 = (
    "79a5 photos [01/Mar/2024:17:00:00 +0000] 192.0.2.3 arn:user 3E57 REST.GET.OBJECT a%20b.jpg "
    '"GET /photos/a%20b.jpg?x HTTP/1.1" 200 - 113 4000 7 6 "-" "Console/0.4" - s9lz= SigV4 ECDHE '
    "AuthHeader photos.example TLSv1.2 - -"
)

#: A line, its options, its column of times, and what other columns have.
LINES = [
    (
        COMBINED,
        (),
        "time",
        {
            "client": "192.0.2.1",
            "user": "-",
            "method": "GET",
            "path": "/a",
            "query": "",
            "protocol": "HTTP/1.1",
            "status": "200",
            "bytes": "100",
            "referer": "-",
            "agent": "Agent/1.0 (X11, Linux)",
        },
    ),
    (
        '::1 - a [b] c [01/Mar/2024:17:00:00 +0000] "GET /a b?c?d HTTP/1.0" 200 -',
        (),
        "time",
        {"user": "a [b] c", "client": "::1", "path": "/a b", "query": "c?d", "agent": ""},
    ),
    (
        COMBINED.replace("/a", r"/\x22\xC3\xA9\xE9\x00\\").replace("Agent", r"\"A\"\t"),
        (),
        "time",
        {"path": r'/"é\xE9\x00' + "\\", "agent": '"A"\t/1.0 (X11, Linux)'},
    ),
    (
        COMBINED.replace("GET /a HTTP/1.1", r"\x16\x03 \x01"),
        (),
        "time",
        {"status": "200", "method": "", "path": ""},
    ),
    (
        "example.com:443 " + COMBINED,
        (),
        "time",
        {"client": "192.0.2.1", "vhost": "example.com", "port": "443"},
    ),
    (COMBINED + ' "10.0.0.1" 0.2', (), "time", {"agent": "Agent/1.0 (X11, Linux)"}),
    (
        COMBINED + " 0.125",
        (f"--log-format={NGINX} $request_time",),
        "time_local",
        {"request_time": "0.125", "request": "GET /a HTTP/1.1", "path": "/a", "remote_user": "-"},
    ),
    (
        COMBINED + " 17",
        (f'--log-format=LogFormat "{APACHE} %D" timed',),
        "time",
        {"duration": "17", "bytes": "100", "referer": "-", "method": "GET"},
    ),
    (
        "2024-03-01T18:00:00+01:00\t::1:80\thttps://h/a?b\t0.5, - : 0.25 502, 200 x",
        (
            "--log-format=log_format t '$time_iso8601\\t$remote_addr:$remote_port\\t'\n"
            '  "$scheme://$host$uri$is_args$args\\t$upstream_response_time $upstream_status ${a}";',
        ),
        "time_iso8601",
        {
            "remote_addr": "::1",
            "host": "h",
            "uri": "/a",
            "args": "b",
            "upstream_response_time": "0.750000",
            "upstream_status": "502, 200",
            "a": "x",
        },
    ),
    (
        r'1709312400.5 "a\u0001\"\ud83d\ude00"',
        ('--log-format=escape=json $msec "$a"',),
        "msec",
        {"a": 'a\x01"😀'},
    ),
    (
        r'1709312400 "a"b\x41" 1',
        ('--log-format=escape=none $msec "$a" $status',),
        "msec",
        {"a": r'a"b\x41'},
    ),
    (
        "01/Mar/2024 18:00:00.123 +0100 /a b?c 7 x",
        ("--log-format=%{%d/%b/%Y %T}t.%{msec_frac}t %{%z}t %U%q %{ms}T %{X-Id}o",),
        "time",
        {"path": "/a b", "query": "c", "duration": "7", "sent_x_id": "x"},
    ),
    (
        "Mar  1 17:00:00 host haproxy[14]: " + HAPROXY,
        (),
        "request_date",
        {
            "TR": "0",
            "Tw": "0",
            "Tc": "1",
            "Tr": "10",
            "Ta": "12",
            "pid": "14",
            "process_name": "haproxy",
            "client_ip": "192.0.2.1",
            "server_name": "one",
            "actconn": "5",
            "backend_queue": "7",
            "captured_request_headers": "a|b|c d",
            "captured_response_headers": "e",
            "path": '/x"y',
        },
    ),
    (
        HAPROXY.replace("{a#7Cb|c d} {e} ", "")[:-12],
        (),
        "request_date",
        {"client_port": "33317", "pid": "", "http_request": 'GET /x"y'},
    ),
    (
        ALB,
        (),
        "time",
        {
            "type": "h2",
            "client:port": "192.0.2.1:2817",
            "target_ip": "10.0.0.1",
            "target_processing_time": "0.048",
            "target_status_code": "201",
            "path": "/a",
            "user_agent": 'say "hi" now',
            "ssl_cipher": "ECDHE",
            "conn_trace_id": "TID_1",
            "transformed_uri": "",
        },
    ),
    (
        '2024-03-01T17:00:00.9Z front 192.0.2.1:2817 - -1 -1 -1 503 0 82 0 "- - - " "-" - -',
        (),
        "time",
        {"elb_status_code": "503", "backend:port": "-", "received_bytes": "82"},
    ),
    (
        "tls 2.0 2024-03-01T17:00:00 net/n/c6 g3d4 192.0.2.1:51341 10.0.0.1:443 5 2 98 246 "
        '- arn:cert - ECDHE tlsv12 - n.example h2 h2 "h2","http/1.1" 2024-03-01T16:59:59',
        ("--timezone=Asia/Tokyo",),
        "time",
        {"connection_time": "5", "sent_bytes": "246", "alpn_be_protocol": "h2"},
    ),
    (
        S3,
        (),
        "time",
        {
            "bucket": "photos",
            "key": "a%20b.jpg",
            "Turn-Around Time": "6",
            "total_time": "7",
            "user_agent": "Console/0.4",
            "tls_version": "TLSv1.2",
        },
    ),
    (
        S3.replace('"GET /photos/a%20b.jpg?x HTTP/1.1" 200', "- -"),
        (),
        "time",
        {"request_uri": "-", "object_size": "4000"},
    ),
    (
        r't=2024-03-01T17:00:00Z msg="Request \"done\"\n" flag a= url=/a?b=c',
        (),
        "t",
        {"msg": 'Request "done"\n', "a": "", "url": "/a?b=c"},
    ),
    ('t=1709312400 "user id"=7 a=1', (), "t", {"user id": "7", "a": "1"}),
    (
        "time:[01/Mar/2024:17:00:00 +0000]\treq:GET /a:b HTTP/1.1\tnone:\tua:a=1 b=2",
        (),
        "time",
        {"req": "GET /a:b HTTP/1.1", "none": "", "ua": "a=1 b=2"},
    ),
    ("example.com " + COMBINED, (), "time", {"vhost": "example.com", "client": "192.0.2.1"}),
    (COMBINED.replace(" 100 ", " - "), (), "time", {"bytes": "0"}),
    (S3.replace(" 113 ", " - "), (), "time", {"bytes_sent": "0"}),
    (
        "[01/Mar/2024:17:00:00 +0000] - -",
        ("--log-format=%t %b %I",),
        "time",
        {"bytes": "0", "bytes_received": "-"},
    ),
    ("240301170000 x", ("--log-format=%{%y%m%d%H%M%S}t %v",), "time", {"vhost": "x"}),
    ("01/03/2024 17h x", ("--log-format=%{%d/%m/%Y}t %{%Hh}t %v",), "time", {"vhost": "x"}),
    ("Fri Mar  1 17:00:00 2024 x", ("--log-format=%{%c}t %v",), "time", {"vhost": "x"}),
    (
        "1709312399000000 1709312400000017",
        ("--log-format=%{begin:usec}t %{end:usec}t",),
        "time_2",
        {"time": "1709312399000000"},
    ),
    (
        "1709312400 text/html; charset=utf-8 200",
        ("--log-format=$msec $sent_http_content_type $status",),
        "msec",
        {"sent_http_content_type": "text/html; charset=utf-8", "status": "200"},
    ),
    (
        "1709312400 GET /a b HTTP/1.1 A/1 (X11; Linux) http://h/ text/html; q=1 x",
        ("--log-format=$msec $request $http_user_agent $http_referer $sent_http_content_type $a",),
        "msec",
        {
            "path": "/a b",
            "http_user_agent": "A/1 (X11; Linux)",
            "http_referer": "http://h/",
            "sent_http_content_type": "text/html; q=1",
            "a": "x",
        },
    ),
    (
        "1709312400|a|b|c|d",
        ("--log-format=$msec|$one|$http_user_agent|$two",),
        "msec",
        {"one": "a", "http_user_agent": "b|c", "two": "d"},
    ),
    (
        "1709312400  x y",
        ("--log-format=$msec $none $one $two",),
        "msec",
        {"one": "x", "none": "", "two": "y"},
    ),
    (
        " 1709312400 INFO  [main] two  spaces",
        ("--log-format=$msec $level [$thread] $text",),
        "msec",
        {"level": "INFO", "thread": "main", "text": "two  spaces"},
    ),
    (
        "1709312400,GET /a HTTP/1.1,200,5,-,A/1 (B, like C)",
        ("--log-format=$msec,$request,$status,$bytes_sent,$http_referer,$http_user_agent",),
        "msec",
        {"status": "200", "protocol": "HTTP/1.1", "http_user_agent": "A/1 (B, like C)"},
    ),
    (
        "1709312400 http://h/?a, A/1 (B)",
        ("--log-format=$msec $http_referer $http_user_agent",),
        "msec",
        {"http_referer": "http://h/?a,"},
    ),
    (
        "1709312400 200   12  GET / HTTP/1.1 A/1 (B)",
        ("--log-format=$msec $status $request_time $request $http_user_agent",),
        "msec",
        {"request_time": "12", "method": "GET", "http_user_agent": "A/1 (B)"},
    ),
    ("2024-03-02T02:00:00+09:00 x", ("--log-format=%{%FT%T+09:00}t %v",), "time", {"vhost": "x"}),
    (
        "2024-03-01T17:00:00Z x",
        ("--log-format=%{%FT%TZ}t %v", "--timezone=Europe/Paris"),
        "time",
        {"vhost": "x"},
    ),
    ("2024-03-01\t17:00:00\tx", (r"--log-format=%{%F}t\t%{%T}t\t%v",), "time", {"vhost": "x"}),
    (COMBINED.replace("- - ", "- Ann - Sales "), (), "time", {"user": "Ann - Sales"}),
    (COMBINED.replace("- - ", "10.0.0.1 - "), (), "time", {"client": "192.0.2.1"}),
    (
        COMBINED.replace("- - ", "h.example - - "),
        (),
        "time",
        {"client": "192.0.2.1", "vhost": "h.example"},
    ),
    ("<6>" + HAPROXY, (), "request_date", {"client_ip": "192.0.2.1", "pid": ""}),
    (
        "<134>1 2024-03-01T17:00:00.7+00:00 host haproxy 14 - - " + HAPROXY,
        (),
        "request_date",
        {"client_ip": "192.0.2.1", "process_name": "haproxy", "pid": "14"},
    ),
    (
        '#Version: 1.0\n#Fields: date time cs(User-Agent) x\n2024-03-01\t17:00:00\ta b\t"',
        ("--timezone=Asia/Tokyo",),
        "date,time",
        {"cs(User-Agent)": "a b", "x": '"'},
    ),
    (
        '#Fields: date time a b\n2024-03-01 17:00:00 "x ""y""" z',
        (),
        "date,time",
        {"a": 'x "y"', "b": "z"},
    ),
    (
        "I 2024-03-01 17:00:00 é took 12ms",
        (r"--pattern=(?<time>\d\S+ \S+) (?P<who>.) took (?P<took>\S+)(?P<no>x)?",),
        "time",
        {"who": "é", "took": "12ms", "no": ""},
    ),
]


@pytest.mark.parametrize(("line", "options", "time", "expected"), LINES, ids=range(len(LINES)))
def test_a_line_has_its_columns(logs, line, options, time, expected):
    assert logs.row(line, time, list(expected), *options) == ("2024-03-01T17:00:00Z", expected)


@pytest.mark.parametrize(
    ("line", "options", "column", "unit", "value"),
    [
        (
            COMBINED + " 0.123",
            (f"--log-format={NGINX} $request_time", "--time=time_local"),
            "request_time",
            "seconds",
            0.123,
        ),
        (
            COMBINED + " 1.001",
            (f"--log-format={NGINX} $request_time", "--time=time_local", "--unit=request_time=ms"),
            "request_time",
            "milliseconds",
            1001,
        ),
        (
            COMBINED + " 17",
            (f"--log-format={APACHE} %D", "--time=time"),
            "duration",
            "microseconds",
            17,
        ),
        (HAPROXY, ("--time=request_date",), "Ta", "milliseconds", 12),
        (ALB, ("--time=time",), "target_processing_time", "seconds", 0.048),
        (
            "#Software: Microsoft IIS\n#Fields: date time time-taken\n2024-03-01 10:00:01 10",
            ("--time=date,time",),
            "time-taken",
            "milliseconds",
            10,
        ),
    ],
)
def test_a_format_knows_its_units(logs, storyboard, line, options, column, unit, value):
    assert logs.numbers(line + "\n", column, *options) == [value]
    assert logs.info["unit"] == unit
    shown = {"seconds": f"{1000 * value:g} ms", "microseconds": f"{value} µs"}.get(
        unit, f"{value} ms" if value < 1000 else f"{value / 1000} s"
    )
    assert storyboard("query data --quantile 0.5").stdout.endswith(f" {shown}\n")
    assert f'"unit": "{unit}"' in storyboard("query data --stats --format json").stdout


@pytest.mark.parametrize(
    ("line", "column", "time", "value", "unreached"),
    [
        (ALB, "target_processing_time", "time", 0.048, ("0.048", "-1")),
        (ELB, "backend_processing_time", "time", 0.25, ("0.25", "-1")),
        (HAPROXY, "Tr", "request_date", 10, ("/10/", "/-1/")),
    ],
)
def test_a_load_balancers_minus_one_is_missing(logs, line, column, time, value, unreached):
    text = f"{line}\n{line.replace(*unreached)}\n"
    for options in ((), ("--missing=-1",)):
        assert logs.numbers(text, column, f"--time={time}", *options) == [value]
        assert logs.info["missing_rows"] == 1
    assert logs.items(text, column, f"--time={time}", f"--keep={column}=-1") == {"-1": 1}


def test_fields_that_change_hold_from_their_line_on_however_the_file_is_split(logs):
    lines = ["#Fields: date time cs-uri-stem time-taken", "2024-03-01 10:00:01 /a 10"]
    expected = {"/a": 1}
    for part in range(6):
        is_swapped = part % 2 == 0
        lines.append(
            "#Fields: date time " + ("time-taken cs-uri-stem" if is_swapped else "cs-uri-stem c-ip")
        )
        lines += [f"2024-03-01 10:00:02 {f'7 /{part}' if is_swapped else f'/{part} 7'}"] * 50
        expected[f"/{part}"] = 50
    text = "\r\n".join(lines)
    for split in ("1MiB", "300"):
        assert (
            logs.items(text, "cs-uri-stem", "--time=date,time", f"--split-bytes={split}")
            == expected
        )
    logs.ingest(text, "--quantiles=time-taken", "--time=date,time", "--split-bytes=200")
    assert (logs.info["records"], logs.info["missing_rows"]) == (151, 150)
    assert "as in --time date,time" in logs.ingest(
        text, "--quantiles=time-taken", "--time=time", status=1
    )


@pytest.mark.parametrize(
    ("good", "bad", "options", "message"),
    [
        (COMBINED, COMBINED.replace(" 200 ", " 2x0 "), (), "character 62, where it has '2x0 100"),
        (COMBINED, COMBINED[:55], (), "character 45, where it has 'GET /a HTTP' in place of"),
        (
            COMBINED,
            COMBINED + " more",
            (),
            "character 98, where it has ' more' in place of its end",
        ),
        (COMBINED, COMBINED[:30] + COMBINED, (), "character 16"),
        (COMBINED, "example.com " + COMBINED, (), "character 13"),
        (COMBINED, "web-1 | " + COMBINED.replace("- - ", "- ann "), (), "character 9"),
        (COMBINED, "web-1 | " + COMBINED, (), "character 9"),
        (COMBINED, "access.log:" + COMBINED, (), "character 1,"),
        ("1 h", "1 h more", ("--log-format=$time $host",), "character 4"),
        ("1\ta", "1\ta\tb", ("--log-format=$time\\t$a",), "character 3"),
        ("1|a|b", "1|a|b|c", ("--log-format=$time|$http_referer|$http_user_agent",), "character 5"),
        ("time:1\ta:2", "time:1\tprose", (), "character 8"),
        ("time=1 a=2", 'time=2 a="open', (), "character 8, where it has 'a=\"open'"),
        ("time=1 a=2", "time=2 a=3 time=4", (), "character 12"),
        ("time=1 a=2", "panic: no", (), "character 1,"),
        (
            "1 é 2",
            "1 é x",
            (r"--pattern=^(?P<time>\d+) \S+ \d+$",),
            r"character 5, where it has 'x' in place of the pattern's '\d+$'",
        ),
    ],
)
def test_a_line_that_does_not_fit_is_one_bad_row_with_its_place(logs, good, bad, options, message):
    text = f"{good}\n\n{good}\n{bad}\n{good}\n"
    options = ("--frequencies=time", "--time=time", *options)
    assert f"in.log, line 4: the line stops fitting at {message}" in logs.ingest(
        text, *options, status=1
    )
    logs.ingest(text, *options, "--bad-rows=bad.csv")
    assert logs.info["records"] == 3
    with Path("bad.csv").open() as file:
        assert [(row["line"], row["row"]) for row in csv.DictReader(file)] == [("4", bad)]


FORMS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n \n" + text.replace("\n", "\n\t\n")).encode(),
    "unended": lambda text: text[:-1].encode(),
    "marks": lambda text: text.replace("\n", "\n\ufeff").encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "after a hole": lambda text: bytes(100_000) + text.encode(),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("head", "line", "time"),
    [
        ("", COMBINED.replace("/a", "/é{}"), "time"),
        ("", "time=1709312400 path=/é{}", "time"),
        ("#Fields: date time path\n", "2024-03-01 17:00:00 /é{}", "date,time"),
    ],
    ids=["combined", "logfmt", "w3c"],
)
def test_any_saved_form_and_any_split_give_the_dataset_of_the_same_records(
    logs, form, head, line, time
):
    text = head + "".join(line.format(i % 7) + "\n" for i in range(70))
    assert logs.items(text, "path", f"--time={time}") == {f"/é{i}": 10 for i in range(7)}
    expected = product.files_of(Path("data"))
    logs.ingest(FORMS[form](text), "--frequencies=path", f"--time={time}", "--split-bytes=211")
    assert product.files_of(Path("data")) == expected


def test_flags_and_names_that_say_csv_keep_a_log_from_being_looked_for(logs):
    text = COMBINED.replace("192.0.2.1", "5") + "\n"
    assert logs.items(text, "7", "--time=1", "--no-header", "--delimiter= ") == {"200": 1}
    assert "no column" in logs.ingest(
        text, "--quantiles=bytes", "--time=time", name="in.csv", status=1
    )


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--log-format=main", "has no field"),
        ("--log-format=$a$b", "nothing shows where 'b' begins"),
        ("--log-format=%h %Z", "Apache has no '%Z'"),
        ("--log-format=%{Referer", "never closed"),
        ("--log-format=" + "$a " * 257, "limit of 256 fields"),
        ("--log-format=$a" + "x" * 8192, "limit of 8,192 bytes"),
        ("--pattern=(?P<a>x" + "x" * 8192 + ")", "limit of 8,192 bytes"),
        ("--pattern=(?P<a>(x{999}){999})", "not a regular expression"),
        (r"--pattern=(\d+)", "names no column"),
        ("--pattern=(?<=a)(?P<b>.)", "not a regular expression"),
    ],
    ids=range(10),
)
def test_a_wrong_description_is_refused_before_anything_is_read(storyboard, option, message):
    assert (
        message
        in storyboard(
            "ingest none.log -o data --quantiles a --time t --segment 1s", option, status=2
        ).stderr
    )


def test_lines_that_invite_endless_trying_are_just_bad_rows(logs):
    options = (
        "--frequencies=a",
        "--time=msec",
        "--log-format=$msec|$a|$b|$c|$d|$e|$status",
        "--max-bad-rows=1",
    )
    logs.ingest("1|a|b|c|d|e|200\n1" + "|x" * 2_000_000 + "\n", *options)
    assert (logs.info["records"], logs.info["bad_rows"]) == (1, 1)
    assert "longer than the limit of 16.0 MiB" in logs.ingest(b"1|" * 9_000_000, *options, status=1)
