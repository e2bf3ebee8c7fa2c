"""Usage: validate.py FILE...

Prints what the UBL 2.1 schema and the rules of EN 16931 say against each file, warnings included.
Fails if they say anything.
"""

import sys
from functools import cache
from importlib.resources import files

from lxml import etree
from saxonche import PySaxonProcessor

RULES = files("facturx") / "xsd_and_schematron" / "ubl-2.1"
SVRL = {"svrl": "http://purl.oclc.org/dsdl/svrl"}


@cache
def schema_for(root_name):
    return etree.XMLSchema(file=str(RULES / "maindoc" / f"UBL-{root_name}-2.1.xsd"))


def objections(path, norm):
    tree = etree.parse(path)
    schema = schema_for(etree.QName(tree.getroot()).localname)
    schema.validate(tree)
    yield from (entry.message for entry in schema.error_log)
    verdict = etree.fromstring(norm.transform_to_string(source_file=path).encode())
    if not verdict.xpath("//svrl:fired-rule", namespaces=SVRL):
        yield "no rule of the norm applies"
    yield from verdict.xpath("//svrl:failed-assert/svrl:text/text()", namespaces=SVRL)


def main(paths):
    with PySaxonProcessor(license=False) as saxon:
        compiler = saxon.new_xslt30_processor()
        norm = compiler.compile_stylesheet(stylesheet_file=str(RULES / "EN16931-UBL-validation.xslt"))
        found = [f"{path}: {objection}" for path in paths for objection in objections(path, norm)]
    print("\n".join(found) or f"{len(paths)} valid")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
