"""xmllint's judgement of the configuration and group documents."""

from pathlib import Path
from xml.etree import ElementTree

from support.process import Host

SCHEMAS = {
    "urn:3gpp:mcptt:mcpttUEinitConfig:1.0": "24484_7.2.2.3_mcpttUEinitConfig.xsd",
    "urn:3gpp:mcptt:mcpttUEConfig:1.0": "24484_8.2.2.3_mcpttUEConfig.xsd",
    "urn:3gpp:mcptt:user-profile:1.0": "24484_8.3.2.3_user-profile.xsd",
    "urn:3gpp:ns:mcpttServiceConfig:1.0": "24484_8.4.2.3_mcpttServiceConfig.xsd",
    "urn:3gpp:ns:mcpttGroupInfo:1.0": "24481_7.2.4.2_mcpttGroupInfo.xsd",
    "urn:oma:xml:poc:list-service": "oma-list-service.xsd",
    "urn:3gpp:ns:mcpttGMOP:1.0": "24481_7.3.3_mcpttGMOP.xsd",
    "urn:ietf:params:xml:ns:xcap-error": "rfc4825_xcap-error.xsd",
}


def check_documents(host: Host, schemas: Path, documents: list[str]) -> None:
    """With every schema loaded, the extensions are checked too. A misspelt one would still pass, hence the names."""
    imports = "".join(
        f'<import namespace="{name}" schemaLocation="{schemas / file}"/>' for name, file in SCHEMAS.items()
    )
    (host.folder / "all.xsd").write_text(f'<schema xmlns="http://www.w3.org/2001/XMLSchema">{imports}</schema>')
    known = {
        f"{{{name}}}": {found.get("name") for found in ElementTree.parse(schemas / file).iterfind(".//{*}element")}
        for name, file in SCHEMAS.items()
    }
    for document in documents:
        host.run(["xmllint", "--nonet", "--noout", "--schema", host.folder / "all.xsd", "-"], feed=document.encode())
        for space, names in known.items():
            used = {
                found.tag.removeprefix(space) for found in ElementTree.fromstring(document).iterfind(f".//{space}*")
            }
            assert used <= names, used - names
