"""A private certificate authority, run by openssl."""

from dataclasses import dataclass
from itertools import count
from pathlib import Path

from support.process import Host

NEW_KEY = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"]


@dataclass
class Identity:
    certificate: Path
    key: Path

    def settings(self) -> dict[str, str]:
        return {"certificate": str(self.certificate), "key": str(self.key)}


class Authority:
    def __init__(self, host: Host, name: str = "authority") -> None:
        self._host, self._folder, self._serials = host, host.folder / name, count(1)
        self._folder.mkdir()
        self.certificate, key = self._folder / "ca.pem", self._folder / "ca.key"
        host.run(
            ["openssl", "req", "-x509", *NEW_KEY, "-subj", f"/CN={name}", "-keyout", key, "-out", self.certificate]
        )
        (self._folder / "index").touch()
        (self._folder / "ca.cnf").write_text(
            f"[ca]\ndefault_ca = own\n[own]\ncertificate = {self.certificate}\nprivate_key = {key}\n"
            f"database = {self._folder}/index\nnew_certs_dir = {self._folder}\nrand_serial = yes\n"
            "default_md = sha256\ncopy_extensions = copy\npolicy = any\n[any]\ncommonName = supplied\n"
        )

    def issue(self, *names: str, expired: bool = False) -> Identity:
        """Each name is as in `DNS:sip.example.test` or `IP:127.0.0.1`."""
        stem = self._folder / f"holder-{next(self._serials)}"
        issued, request = Identity(stem.with_suffix(".pem"), stem.with_suffix(".key")), stem.with_suffix(".csr")
        subject = ["-subj", f"/CN={stem.name}", "-addext", f"subjectAltName={','.join(names)}"]
        self._host.run(["openssl", "req", *NEW_KEY, *subject, "-keyout", issued.key, "-out", request])
        life = ["-startdate", "20200101000000Z", *(["-enddate", "20200102000000Z"] if expired else ["-days", "2"])]
        signing = ["openssl", "ca", "-batch", "-notext", "-config", str(self._folder / "ca.cnf"), *life]
        self._host.run([*signing, "-in", request, "-out", issued.certificate])
        return issued
