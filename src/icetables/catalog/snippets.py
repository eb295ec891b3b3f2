"""Programs that look one value up in a published table, ready to paste."""

import json
import keyword
from typing import NamedTuple

from icetables.catalog.entry import Entry
from icetables.catalog.index import Example, file_name


class Snippet(NamedTuple):
    """If there is an `after`, the page puts the catalog's location between the two."""

    before: str
    after: str = ""


def python(entry: Entry, example: Example) -> Snippet:
    version, units = entry.version, entry.schema.input_units()
    arguments = "".join(
        f"    {_argument(name, value)},{_remark('#', units[name])}\n"
        for name, value in example.state.items()
    )
    rest = f"""
table = icetables.open({_quoted(version.name)}, catalog=catalog, version={version.number})
value = table.ice.lookup(
    {_quoted(example.variable)},
{arguments})
print(value){_result("#", entry, example)}"""
    return Snippet("import icetables\n\ncatalog = ", rest)


def fortran(entry: Entry, example: Example) -> Snippet:
    units = entry.schema.input_units()
    state = "".join(
        f"  state({place}) = {_real(value)}{_remark('!', units[name])}\n"
        for place, (name, value) in enumerate(example.state.items(), 1)
    )
    variable, inputs = (
        " ".join(text.split()).replace('"', '""')
        for text in (example.variable, " ".join(example.state))
    )
    return Snippet(f"""\
program example
  use, intrinsic :: iso_fortran_env, only: real64
  use icetables
  implicit none
  type(icetables_table) :: table
  type(icetables_variable) :: variable
  real(real64) :: state({len(example.state)}), value
  integer :: status

{state}
  call icetables_open("{file_name(entry.version.name, "lut")}", table, status)
  if (status == ICETABLES_OK) call icetables_find(table, "{variable}", &
    "{inputs}", variable, status)
  if (status == ICETABLES_OK) call icetables_lookup(variable, state, value, status)
  if (status /= ICETABLES_OK) then
    print *, icetables_message(status)
    error stop
  end if
  print *, value{_result("!", entry, example)}
  call icetables_close(table)
end program
""")


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _real(value: float) -> str:
    digits = f"{value:g}"
    return f"{digits}{'.0' * digits.lstrip('-').isdecimal()}_real64"


def _argument(name: str, value: float) -> str:
    if name.isidentifier() and not keyword.iskeyword(name):
        return f"{name}={value:g}"
    return f"**{{{_quoted(name)}: {value:g}}}"


def _result(sign: str, entry: Entry, example: Example) -> str:
    units = entry.schema.variables[example.variable].units
    return _remark(sign, f"{example.value:.5g} {'' if units == '1' else units}")


def _remark(sign: str, text: str) -> str:
    return "" if text == "1" else f"  {sign} {' '.join(text.split())}"
