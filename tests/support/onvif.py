"""A stand-in for an ONVIF camera on loopback. Its clock is years out, and it misstates its own address."""

import hashlib
import socket
import struct
import threading
from base64 import b64decode
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta, timezone
from html import escape
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.request import parse_http_list, parse_keqv_list
from xml.etree import ElementTree

from camd.capture.choosing.queries import Found
from tests.support import namespace

HOST, STALE_HOST = "127.0.0.1", "127.0.0.99"
LOGIN = ("ad<min", "p@ss/w%41rd&é")
PROFILES = {"main": (1920, 1080), "sub&": (640, 360), "tiny": (176, 144)}
_MEDIA = "{http://www.onvif.org/ver10/media/wsdl}"
_MEDIA2 = "{http://www.onvif.org/ver20/media/wsdl}"
_UNKNOWN = "<e:Fault><e:Code><e:Value>ter:ActionNotSupported</e:Value></e:Code></e:Fault>"
_REFUSAL = "<e:Fault><e:Code><e:Subcode><e:Value>ter:NotAuthorized</e:Value></e:Subcode></e:Code></e:Fault>"


def soap(body, header=""):
    spaces = " ".join(f'xmlns:{prefix}="urn:{prefix}"' for prefix in "etd")
    return f"<e:Envelope {spaces}><e:Header>{header}</e:Header><e:Body>{body}</e:Body></e:Envelope>".encode()


def probe_match(message_id, addresses, scopes="onvif://www.onvif.org/name/Hall"):
    match = f"<d:ProbeMatch><d:Scopes>{scopes}</d:Scopes><d:XAddrs>{addresses}</d:XAddrs></d:ProbeMatch>"
    return soap(f"<d:ProbeMatches>{match}</d:ProbeMatches>", f"<d:RelatesTo>{message_id}</d:RelatesTo>")


class OnvifCamera:
    """`scheme` is "token", "MD5" or "SHA-256". `canned` maps actions to (status, headers, body).

    A profile is a width and a height, and may go on with its channel and that source's size. With `media2`,
    Media1 leaves the encoders out, as Dahua does for H.265.
    """

    def __init__(self, streams, scheme="token", profiles=PROFILES, canned=None, media2=False):
        self.media2 = media2
        self.streams, self.scheme, self.profiles, self.canned = streams, scheme, profiles, canned or {}
        self.failed_logins, self.probes, self.heard = 0, 0, []
        camera = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                data = self.rfile.read(int(self.headers["Content-Length"]))
                camera.heard.append(str(self.headers).encode() + data)
                status, headers, body = camera._answer(self, ElementTree.fromstring(data))
                self.send_response(status)
                for name, value in headers.items():
                    self.send_header(name, value)
                self.end_headers()
                with suppress(ConnectionError):
                    self.wfile.writelines([body] if isinstance(body, bytes) else body)

            def log_message(self, *arguments):
                pass

        self._server = ThreadingHTTPServer((HOST, 0), Handler)
        self._stale = f"http://{STALE_HOST}:{self._server.server_port}"
        self.found = Found(HOST, "Hall", f"http://{HOST}:{self._server.server_port}/device")

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,)).start()
        return self

    def __exit__(self, *exception):
        self._server.shutdown()
        self._server.server_close()

    @contextmanager
    def discoverable(self, scopes):
        assert namespace.is_inside()
        group = socket.inet_aton("239.255.255.250")
        member = struct.pack("4s4xi", group, socket.if_nametoindex(namespace.INTERFACE))
        with socket.socket(type=socket.SOCK_DGRAM) as ear, socket.socket(type=socket.SOCK_DGRAM) as mouth:
            ear.bind(("", 3702))
            ear.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, member)
            mouth.bind((HOST, 0))
            threading.Thread(target=self._answer_probes, args=(ear, mouth, scopes), daemon=True).start()
            yield

    def _answer_probes(self, ear, mouth, scopes):
        with suppress(OSError):
            while True:
                data, asker = ear.recvfrom(1 << 16)
                probe = ElementTree.fromstring(data)
                if probe.findtext(".//{*}Probe/{*}Types").endswith(":NetworkVideoTransmitter"):
                    self.probes += 1
                    message_id = probe.findtext(".//{*}MessageID")
                    mouth.sendto(b"\xff not XML", asker)
                    mouth.sendto(probe_match(message_id, f"{self._stale}/device", scopes), asker)

    @staticmethod
    def _now():
        return datetime.now(timezone.utc) - timedelta(days=9000)

    def _answer(self, request, message):
        call = message.find("{*}Body")[0]
        action = call.tag.partition("}")[2]
        if action in self.canned:
            return self.canned[action]
        if action == "GetSystemDateAndTime":
            date = "<t:Date><t:Year>%Y</t:Year><t:Month>%m</t:Month><t:Day>%d</t:Day></t:Date>"
            time = "<t:Time><t:Hour>%H</t:Hour><t:Minute>%M</t:Minute><t:Second>%S</t:Second></t:Time>"
            return 200, {}, soap(self._now().strftime(f"<t:UTCDateTime>{date}{time}</t:UTCDateTime>"))
        if action == "GetServices" and not self.media2:
            return 400, {}, soap(_UNKNOWN)
        token, digest = message.find(".//{*}UsernameToken"), request.headers["Authorization"]
        if not (self._is_token(token) if self.scheme == "token" else self._is_digest(digest, request.path)):
            self.failed_logins += token is not None or digest is not None
            challenge = f'Digest realm="a, b", qop="auth,auth-int", nonce="n0", algorithm={self.scheme}'
            if self.scheme == "token":
                return 400, {}, soap(_REFUSAL)
            return 401, {"WWW-Authenticate": challenge}, b""
        if action == "GetCapabilities":
            return 200, {}, soap(f"<t:Media><t:XAddr>{self._stale}/media?v=1</t:XAddr></t:Media>")
        if action == "GetServices":
            services = (
                f"<d:Service><d:Namespace>{space[1:-1]}</d:Namespace>"
                f"<d:XAddr>{self._stale}/media?v={version}</d:XAddr></d:Service>"
                for version, space in enumerate((_MEDIA, _MEDIA2), 1)
            )
            return 200, {}, soap("".join(services))
        space = {"/media?v=1": _MEDIA, "/media?v=2": _MEDIA2}[request.path]
        assert call.tag.startswith(space)
        if action == "GetProfiles":
            parts = ["VideoSourceConfiguration"] + ["VideoEncoderConfiguration"] * (not self.media2)
            if space == _MEDIA2:  # It gives only the parts that are asked for.
                parts = [it.text for it in call.findall(f"{space}Type")]
            return 200, {}, soap("".join(_profile(parts, name, *it) for name, it in self.profiles.items()))
        address = self.streams[call.findtext(f"{space}ProfileToken")].replace("&", "&amp;")
        uri = f"<t:Uri>{address.replace(HOST, STALE_HOST)}</t:Uri>"
        if space == _MEDIA2:
            assert call.findtext(f"{space}Protocol") == "RTSP"
        return 200, {}, soap(uri if space == _MEDIA2 else f"<t:MediaUri>{uri}</t:MediaUri>")

    def _is_token(self, token):
        if token is None:
            return False
        user, proof, nonce, created = (
            token.findtext(f"{{*}}{name}") for name in ("Username", "Password", "Nonce", "Created")
        )
        age = self._now() - datetime.strptime(created, "%Y-%m-%dT%H:%M:%S%z")
        right = hashlib.sha1(b64decode(nonce) + (created + LOGIN[1]).encode()).digest()
        return user == LOGIN[0] and b64decode(proof) == right and abs(age.total_seconds()) < 10

    def _is_digest(self, header, path):
        if not header:
            return False
        sent = parse_keqv_list(parse_http_list(header.removeprefix("Digest ")))

        def hashed(text):
            return hashlib.new(self.scheme.replace("-", ""), text.encode()).hexdigest()

        secret, asked = hashed(f"{LOGIN[0]}:a, b:{LOGIN[1]}"), hashed(f"POST:{path}")
        right = hashed(f"{secret}:n0:{sent['nc']}:{sent['cnonce']}:auth:{asked}")
        return (sent["username"], sent["uri"], sent["response"]) == (LOGIN[0], path, right)


def _profile(parts, name, width, height, channel="0", bounds=(1920, 1080)):
    size = f"<t:Resolution><t:Width>{width}</t:Width><t:Height>{height}</t:Height></t:Resolution>"
    source = f'<t:SourceToken>{channel}</t:SourceToken><t:Bounds width="{bounds[0]}" height="{bounds[1]}"/>'
    video = "".join(f"<t:{it}>{source if 'Source' in it else size}</t:{it}>" for it in parts)
    if "VideoSource" in parts:
        video = f"<t:Configurations>{video}</t:Configurations>"
    return f'<t:Profiles token="{escape(name)}"><t:Name>{escape(name)}</t:Name>{video}</t:Profiles>'
