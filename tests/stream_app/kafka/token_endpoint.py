"""An OAuth token endpoint on loopback, whose tokens Kafka's validator of unsigned JWTs accepts."""

import base64
import json
import ssl
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote_plus

SECRET = "open+sesame/1"


class Endpoint(ThreadingHTTPServer):
    def __init__(self, certificate):
        super().__init__(("127.0.0.1", 0), _Handler)
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(certificate)
        self.socket = context.wrap_socket(self.socket, server_side=True)
        self.url = f"https://127.0.0.1:{self.server_port}/token"
        self.life = 600
        self.unescapes = False  # the client's id and secret, as RFC 6749 has it
        self.answer = None  # a status and a body to give instead of a token
        self.issued = []
        self.requests = 0
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def grant(self, login, form):
        self.requests += 1
        if self.answer:
            return self.answer
        if (unquote_plus(login) if self.unescapes else login) != f"ann:{SECRET}":
            return 401, {"error": "invalid_client", "error_description": f"{login} is wrong"}
        assert form["grant_type"] == ["client_credentials"]
        claims = {"sub": "ann", "scope": form.get("scope", ["none"]), "exp": time.time() + self.life}
        parts = [base64.urlsafe_b64encode(json.dumps(part).encode()) for part in ({"alg": "none"}, claims)]
        self.issued.append("".join(f"{part.decode().rstrip('=')}." for part in parts))
        return 200, {"access_token": self.issued[-1], "token_type": "Bearer", "expires_in": self.life}


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
        login = base64.b64decode(self.headers["Authorization"].removeprefix("Basic ")).decode()
        status, body = self.server.grant(login, form)
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass
