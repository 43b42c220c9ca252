"""Writes and loads machine code, through LLVM.

The code is one C function, `int64 f(void *first, void *second, double *parameters)`. Wherever
Python would raise, or might get another answer, it returns `GAVE_UP`, and the agents run the day.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

from llvmlite import binding, ir

from .....agents.rules.dispatch.records import GAVE_UP
from .values import NotCompilable

FLOAT, WORD, BYTE = ir.DoubleType(), ir.IntType(64), ir.IntType(8)
_STORED = {"f": FLOAT, "i": WORD, "b": BYTE}
#: Loops and calls are unrolled, and so many steps take a second or two to compile.
_MOST_STEPS = 5000


class Code:
    """A function being written. `builder` adds instructions to its present block."""

    def __init__(self) -> None:
        self._module, self._steps = ir.Module(), 0
        signature = ir.FunctionType(WORD, [BYTE.as_pointer()] * 3)
        self._function = ir.Function(self._module, signature, "policy")
        self.first, self.second, self.parameters = self._function.args
        self.builder = ir.IRBuilder(self.new_block())
        self._gave_up = self.new_block()
        ir.IRBuilder(self._gave_up).ret(WORD(GAVE_UP))

    def count(self, steps: int) -> None:
        """Refuse a function that grows too long."""
        self._steps += steps
        if self._steps > _MOST_STEPS:
            raise NotCompilable("it has too many paths, or too long a loop or list")

    def new_block(self) -> Any:
        """An empty run of instructions that can be jumped to."""
        return self._function.append_basic_block()

    def give_up(self) -> None:
        """End the present block."""
        self.builder.branch(self._gave_up)

    def require(self, condition: Any) -> None:
        """Give up unless the condition holds."""
        rest = self.new_block()
        self.builder.cbranch(condition, rest, self._gave_up)
        self.builder.position_at_end(rest)

    def read(self, record: Any, offset: int, kind: str) -> Any:
        """A field of a record, as a float. `kind` is NumPy's letter for its type."""
        stored = self.builder.load(self._field(record, offset, _STORED[kind]))
        return stored if kind == "f" else self.builder.sitofp(stored, FLOAT)

    def read_parameter(self, place: Any) -> Any:
        """A row of `Rail.parameters`. Its place is a float, like every number here."""
        rows = self.builder.bitcast(self.parameters, FLOAT.as_pointer())
        return self.builder.load(self.builder.gep(rows, [self.builder.fptosi(place, WORD)]))

    def write(self, record: Any, offset: int, number: Any) -> None:
        """Set a field that is a float."""
        self.builder.store(number, self._field(record, offset, FLOAT))

    def _field(self, record: Any, offset: int, stored: Any) -> Any:
        return self.builder.bitcast(self.builder.gep(record, [WORD(offset)]), stored.as_pointer())

    def look_up(self, numbers: Sequence[float], index: Any) -> Any:
        """One of some constants. Gives up where the constant is NaN."""
        array = ir.ArrayType(FLOAT, len(numbers))
        table = ir.GlobalVariable(self._module, array, self._module.get_unique_name("table"))
        table.initializer, table.global_constant = array([*map(float, numbers)]), True
        place = self.builder.gep(table, [WORD(0), self.builder.fptosi(index, WORD)])
        found = self.builder.load(place)
        self.require(self.builder.fcmp_ordered("==", found, found))
        return found

    def call(self, name: str, *numbers: Any) -> Any:
        """One of LLVM's own functions, or one from the C library, which Python's `math` uses."""
        if name not in self._module.globals:
            signature = ir.FunctionType(FLOAT, [FLOAT] * len(numbers))
            declared = ir.Function(self._module, signature, name)
            if not name.startswith("llvm."):
                declared.attributes.add("nobuiltin")  # A shortcut might round differently.
        return self.builder.call(self._module.globals[name], numbers)

    def load(self) -> int:
        """The address of the finished function, which lasts as long as the process."""
        return int(_load(str(self._module)).get_function_address("policy"))


@cache
def _load(source: str) -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    module = binding.parse_assembly(source)
    module.verify()
    machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(
        jit=True
    )
    engine = binding.create_mcjit_compiler(module, machine)
    engine.finalize_object()
    return engine
