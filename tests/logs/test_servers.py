"""Logs that nginx, Apache and HAProxy write themselves, on loopback."""

import base64
import codecs
import re
import socket
import subprocess
import time
from collections import Counter
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

REQUEST = '$remote_addr - $remote_user [$time_local] "$request" $status'
SENDER = '"$http_referer" "$http_user_agent"'
#: The examples in nginx's manual and its sample configuration, and two without quotes.
NGINX_FORMATS = {
    "main": f'{REQUEST} $body_bytes_sent {SENDER} "$http_x_forwarded_for"',
    "compression": f'{REQUEST} $bytes_sent {SENDER} "$gzip_ratio"',
    "download": f'{REQUEST} $bytes_sent {SENDER} "$http_range" "$sent_http_content_range"',
    "upstream_time": f"{REQUEST} $body_bytes_sent {SENDER}rt=$request_time "
    'uct="$upstream_connect_time" uht="$upstream_header_time" urt="$upstream_response_time"',
    "sslparams": '$ssl_protocol/$ssl_cipher $remote_addr "$http_user_agent"',
    "own": '$time_iso8601|$remote_user|$request_method $request_uri "$http_user_agent" '
    "$status $request_time $upstream_response_time",
    "bare": "$http_x_forwarded_for $upstream_addr $http_user_agent $sent_http_content_type $host",
}
SESSION = "$remote_addr [$time_local] $protocol $status $bytes_sent $bytes_received $session_time"
#: The examples for nginx's stream module.
STREAM_FORMATS = {
    "basic": SESSION,
    "proxy": f'{SESSION} "$upstream_addr" "$upstream_bytes_sent" "$upstream_bytes_received" '
    '"$upstream_connect_time"',
}

COMMON = r"%h %l %u %t \"%r\" %>s"
COMBINED = COMMON + r" %b \"%{Referer}i\" \"%{User-agent}i\""
#: The examples in Apache's manual, Debian's format, and one behind a proxy.
APACHE_FORMATS = {
    "common": f"{COMMON} %b",
    "vhost": f"%v {COMMON} %b",
    "vcommon": f"%V {COMMON} %b",
    "combined": COMBINED,
    "vhost_combined": f"%v:%p {COMBINED}",
    "combinedio": f"{COMBINED} %I %O",
    "referer": "%{Referer}i -> %U",
    "agent": "%{User-agent}i",
    "conditional": "%400,501{User-agent}i %!200,304,302{Referer}i",
    "extended": "%{%d/%b/%Y %T}t.%{msec_frac}t %{%z}t %h",
    "ssl_request": r"%t %h %{SSL_PROTOCOL}x %{SSL_CIPHER}x \"%r\" %b",
    "proxied": r"%{X-Forwarded-For}i %l %u %{%F %T}t \"%r\" %>s %D",
}
APACHE_COLUMNS = {
    **{"%h": "client", "%l": "ident", "%u": "user", "%>s": "status", "%b": "bytes", "%U": "path"},
    **{"%v": "vhost", "%V": "server_name", "%p": "port", "%I": "bytes_received"},
    **{"%{Referer}i": "referer", "%{User-agent}i": "agent", "%{SSL_CIPHER}x": "ssl_cipher"},
    **{"%400,501{User-agent}i": "agent", "%!200,304,302{Referer}i": "referer"},
    **{"%{X-Forwarded-For}i": "x_forwarded_for"},
}

#: HAProxy's ways to start a line, and whether each names the process.
SYSLOG_FORMS = {
    **dict.fromkeys(("local", "rfc3164", "rfc5424"), True),
    **dict.fromkeys(("priority", "short", "timed", "iso", "raw"), False),
}

#: Each path, the agent that asks for it, and the user.
REQUESTS = [
    ("/plain", "Agent/1.0 (X11, Linux)", None),
    ("/plain", 'say "hi" \\', "a b"),
    ('/quote"d', '" 200 1 "-" "', "x [01/Jan/2000"),
    ("/caf\u00e9", "\u00e9\t\U0001f600", 'q"'),
    ("/back\\slash\\", "{a|b} #22", None),
    ("/%20%22,;", "\\x41", None),
] * 3
NO_REQUESTS = [b'\x16\x03\x01\x00\xff\x01 "\r\n\r\n', b"GET\r\n\r\n"]


def send(address, data):
    host, port = address.split(":")
    with (
        socket.create_connection((host, int(port)), timeout=20) as connection,
        suppress(ConnectionResetError),
    ):
        connection.sendall(data)
        while connection.recv(4096):
            pass


@contextmanager
def running(address, *command, **options):
    with subprocess.Popen(command, start_new_session=True, **options) as server:
        try:
            for _ in range(400):
                assert server.poll() is None
                with suppress(ConnectionRefusedError):
                    send(address, NO_REQUESTS[0])
                    break
                time.sleep(0.05)
            yield server
        finally:
            server.terminate()


def ask(address):
    """Returns the lines that a server is to have logged, with the one by which it was awaited."""
    for path, agent, user in REQUESTS:
        login = (
            f"Authorization: Basic {base64.b64encode(f'{user}:x'.encode()).decode()}\r\n"
            if user
            else ""
        )
        send(
            address,
            f"GET {path}?q=1 HTTP/1.1\r\nHost: h\r\nUser-Agent: {agent}\r\n"
            "X-Forwarded-For: 192.0.2.1, 10.0.0.1\r\nReferer: http://h/?a|b\r\n"
            f"{login}Connection: close\r\n\r\n".encode(),
        )
    for data in NO_REQUESTS:
        send(address, data)
    return len(REQUESTS) + len(NO_REQUESTS) + 1


def wait_for(lines, *files):
    for _ in range(400):
        if all(Path(file).read_bytes().count(b"\n") >= lines for file in files):
            return
        time.sleep(0.05)


def check(logs, file, lines, time_column, columns, *options):
    """`columns` are those of the paths, the agents and perhaps the users."""
    text = Path(file).read_bytes()
    for position, column in enumerate(columns):
        counts = logs.items(text, column, f"--time={time_column}", "--missing=-", *options)
        assert counts == Counter(each[position] for each in REQUESTS if each[position]), column
        assert logs.info["rows"] == lines


def counts_in(logs, storyboard, file, column, *options):
    storyboard(
        f"ingest {file} -o data --overwrite --budget 9999",
        *(f"--frequencies={column}", f"--cube={column}", *options),
    )
    return logs.counts()


def check_each_field(logs, storyboard, file, values, *options):
    """`values` has, for each column, its value in each line."""
    for column, expected in values.items():
        found = counts_in(logs, storyboard, file, column, *options)
        assert found == Counter(filter(None, expected)), (file, column)


def check_times(logs, file, began, column, *options):
    logs.ingest(Path(file).read_bytes(), f"--frequencies={column}", f"--time={column}", *options)
    first, end = (datetime.fromisoformat(logs.info[edge]).timestamp() for edge in ("from", "to"))
    assert began - 1 <= first < end <= time.time() + 1


def listed_values(file, names):
    """Of a log that has a tab after each value, which the servers escape inside one."""

    def decoded(field):
        text = codecs.escape_decode(field)[0]
        return text.decode() if text.isascii() or b"\xff" not in text else None

    lines = [map(decoded, line.split(b"\t")) for line in Path(file).read_bytes().splitlines()]
    columns = dict(zip(names, zip(*lines, strict=True), strict=True))
    return {name: values for name, values in columns.items() if None not in values}


def test_nginx(logs, storyboard, free_address, tmp_path):
    address, backend, dead = (free_address() for _ in range(3))
    folders = "".join(
        f"{kind}_temp_path {tmp_path};"
        for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    directives = {name: f"log_format {name} '{text}';" for name, text in NGINX_FORMATS.items()}
    directives["json"] = f"log_format json escape=json '{NGINX_FORMATS['own']}';"
    names = sorted(set(re.findall(r"\$(\w+)", " ".join(NGINX_FORMATS.values()))))
    listing = "log_format listed '" + r"\t".join(f"${name}" for name in names) + "';"
    files = ["combined", "listed", *directives]
    Path("nginx.conf").write_text(
        f"""daemon off; master_process off; pid {tmp_path}/pid; events {{}}
        http {{ {folders} {listing} {" ".join(directives.values())} access_log off;
          upstream both {{ server {dead} max_fails=0; server {backend} backup; }}
          server {{ listen {backend}; default_type "text/plain; charset=utf-8"; return 200 ok; }}
          server {{ listen {address}; location / {{ proxy_pass http://both; }}
            {"".join(f"access_log {tmp_path}/{name} {name};" for name in files)} }} }}"""
    )
    began = time.time()
    with running(address, "/usr/sbin/nginx", "-e", "stderr", "-c", tmp_path / "nginx.conf"):
        lines = ask(address)
        wait_for(lines, *files)
    check(logs, "combined", lines, "time", ["path", "agent", "user"])
    for name in ("own", "json"):
        columns = ["path", "http_user_agent", "remote_user"]
        check(logs, name, lines, "time_iso8601", columns, f"--log-format={directives[name]}")

    values = listed_values("listed", names)
    assert "192.0.2.1, 10.0.0.1" in values["http_x_forwarded_for"]
    assert any(", " in each for each in values["upstream_response_time"])
    for name in [name for name in names if re.fullmatch("upstream_.*_time", name)]:
        values[name] = [
            f"{sum(float(n) for n in each.split(', ') if n != '-'):.6f}" if ", " in each else each
            for each in values[name]
        ]
    for name, text in NGINX_FORMATS.items():
        own = {
            column: values[column] for column in re.findall(r"\$(\w+)", text) if column in values
        }
        check_each_field(logs, storyboard, name, own, f"--log-format={directives[name]}")
    check_times(logs, "main", began, "time_local", f"--log-format={directives['main']}")


def test_nginx_streams(logs, storyboard, free_address, tmp_path):
    address, backend = free_address(), free_address()
    names = re.findall(r"\$(\w+)", STREAM_FORMATS["proxy"])
    formats = STREAM_FORMATS | {"listed": r"\t".join(f"${name}" for name in names)}
    Path("nginx.conf").write_text(
        f"""load_module /usr/lib/nginx/modules/ngx_stream_module.so;
        daemon off; master_process off; pid {tmp_path}/pid; events {{}}
        stream {{ {"".join(f"log_format {name} '{text}';" for name, text in formats.items())}
          server {{ listen {backend}; return ok; }}
          server {{ listen {address}; proxy_pass {backend};
            {"".join(f"access_log {tmp_path}/{name} {name};" for name in formats)} }} }}"""
    )
    with running(address, "/usr/sbin/nginx", "-e", "stderr", "-c", tmp_path / "nginx.conf"):
        wait_for(ask(address), *formats)
    values = listed_values("listed", names)
    assert set(values["upstream_addr"]) == {backend}
    for name, text in STREAM_FORMATS.items():
        own = {column: values[column] for column in re.findall(r"\$(\w+)", text)}
        check_each_field(logs, storyboard, name, own, f"--log-format={text}")


def test_apache(logs, storyboard, free_address, tmp_path):
    address = free_address()
    names = ("mpm_event", "authz_core", "authz_user", "authn_core", "authn_anon", "auth_basic")
    modules = "".join(
        f"LoadModule {name}_module /usr/lib/apache2/modules/mod_{name}.so\n"
        for name in (*names, "ssl")
    )
    formats = APACHE_FORMATS | {"listed": r"\t".join(APACHE_COLUMNS)}
    Path("apache.conf").write_text(
        f"""{modules}ServerName h.example\nListen {address}\nPidFile pid\nErrorLog errors
        User nobody\nGroup nogroup\nDocumentRoot /usr/lib/apache2
        <Location />\nAuthType Basic\nAuthName all\nAuthBasicProvider anon\nRequire valid-user
        Anonymous *\n</Location>\n"""
        + "".join(f'CustomLog {name} "{text}"\n' for name, text in formats.items())
    )
    began = time.time()
    with running(address, "/usr/sbin/apache2", "-DFOREGROUND", "-d", tmp_path, "-f", "apache.conf"):
        lines = ask(address)
        wait_for(lines, *formats)
    for name in ("combined", "vhost_combined"):
        check(logs, name, lines, "time", ["path", "agent", "user"])

    values = listed_values("listed", APACHE_COLUMNS)
    values["%b"] = ["0" if each == "-" else each for each in values["%b"]]
    for name, text in APACHE_FORMATS.items():
        option = f"--log-format={text}"
        directives = re.findall(r"%[>!,\d]*(?:{.*?})?\w", text)
        own = {APACHE_COLUMNS[each]: values[each] for each in values if each in directives}
        check_each_field(logs, storyboard, name, own, option)
        if re.search("[%}]t", text):
            check_times(logs, name, began, "time", option)
        if name in ("common", "vhost", "combined", "vhost_combined", "combinedio"):
            usual = {column: own[column] for column in ("client", "user", "status", "bytes")}
            check_each_field(logs, storyboard, name, usual)


@pytest.mark.parametrize("kind", ["httplog", "httpslog", "httplog clf", "tcplog"])
def test_haproxy(logs, storyboard, free_address, kind):
    address = free_address()
    with ExitStack() as stack:
        files = {name: stack.enter_context(Path(name).open("w")).fileno() for name in SYSLOG_FORMS}
        targets = "".join(f" log fd@{file} format {name} local0\n" for name, file in files.items())
        Path("haproxy.conf").write_text(
            f"""global\n{targets}frontend web\n mode http\n log global\n option {kind}
            option accept-invalid-http-request\n timeout client 20s\n bind {address}
            capture request header User-Agent len 64\n http-request return status 200\n"""
        )
        command = ("/usr/sbin/haproxy", "-db", "-f", "haproxy.conf")
        began = time.time()
        server = stack.enter_context(running(address, *command, pass_fds=files.values()))
        lines = ask(address)
        wait_for(lines, *files)

    sent = {"path": [each[0] for each in REQUESTS]}
    for name, names_process in SYSLOG_FORMS.items():
        if kind == "tcplog" or (kind == "httplog clf" and name != "raw"):
            for column in ("client", "client_ip"):
                logs.ingest(
                    Path(name).read_bytes(), f"--frequencies={column}", "--time=1", status=1
                )
        elif kind == "httplog clf":
            check_each_field(logs, storyboard, name, {"client": ["127.0.0.1"] * lines})
        else:
            same = {"client_ip": "127.0.0.1", "frontend_name": "web", "server_name": "<NOSRV>"}
            same |= {"process_name": "haproxy", "pid": str(server.pid)} if names_process else {}
            values = {column: [value] * lines for column, value in same.items()} | sent
            values["captured_request_headers"] = [each[1] for each in REQUESTS]
            values["status_code"] = ["200"] * len(REQUESTS) + ["400"] * (lines - len(REQUESTS))
            check_each_field(logs, storyboard, name, values)
            check_times(logs, name, began, "request_date")
    if kind == "httplog":
        logs.ingest(Path("raw").read_bytes(), "--quantiles=Ta", "--time=request_date")
        assert (logs.info["records"], logs.info["unit"]) == (lines, "milliseconds")
