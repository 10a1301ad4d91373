"""Evaluates a forest on a table, in blocks of rows that stay in the CPU's cache."""

import numpy as np

from pymoo_mogp._kernel import int64, kernel, subkernel
from pymoo_mogp.trees.evaluation.blocks import OPERAND_BYTES, apply_builtin, repeat_value
from pymoo_mogp.trees.evaluation.cases import Cases
from pymoo_mogp.trees.evaluation.instructions import address_of, call_foreign, pointer_like
from pymoo_mogp.trees.evaluation.lanes import SIMD_BYTES
from pymoo_mogp.trees.evaluation.routines import routine_of
from pymoo_mogp.trees.grammar import SymbolSet
from pymoo_mogp.trees.nodes import (
    CALL,
    FIRST_BUILTIN,
    FOREIGN,
    HEAD,
    PARAMETER,
    VARIABLE,
    child_at,
    is_constant,
    tree_starts,
)

BLOCK_BYTES = 2048
# The extra SIMD vector holds a constant, and keeps the slots from all falling into the same cache sets.
SLOT_BYTES = BLOCK_BYTES + SIMD_BYTES
# Every tree visits a tile of rows before the next tile is read from memory.
_TILE_BYTES = 16 * BLOCK_BYTES
SUCCESS = -1


def evaluate_forest(forest: np.ndarray, n_trees: int, primitives: SymbolSet, cases: Cases) -> np.ndarray:
    """The outputs, with one row a tree and one column a case."""
    outputs = np.empty((n_trees, cases.n_rows), cases.dtype)
    if primitives.has_side_effects:
        starts, rows = tree_starts(forest), cases.X.tolist()
        for tree in range(n_trees):
            routine = routine_of(forest[starts[tree] : starts[tree + 1]], primitives, False)
            outputs[tree] = [*(routine(row) for row in rows)]  # `map` would end at a primitive's StopIteration.
        return outputs
    failed = fill_outputs(forest, primitives.symbols, primitives.addresses(cases.dtype), cases.columns, outputs)
    if failed != SUCCESS:
        raise primitives.failure_at(forest, failed)
    return outputs


@kernel
def fill_outputs(
    forest: np.ndarray, symbols: np.ndarray, addresses: np.ndarray, columns: np.ndarray, outputs: np.ndarray
) -> int:
    """Returns SUCCESS, or the node at which a user's primitive failed."""
    stack = np.empty((stack_height(forest, symbols), 2), np.int64)
    memory = np.zeros(len(stack) * SLOT_BYTES + SIMD_BYTES, np.uint8)
    n_rows = outputs.shape[1]
    block_rows, tile_rows = BLOCK_BYTES // columns.itemsize, _TILE_BYTES // columns.itemsize
    for tile in range(0, n_rows, tile_rows):
        root = 0
        for tree in range(len(outputs)):
            for row in range(tile, min(tile + tile_rows, n_rows), block_rows):
                count = min(block_rows, n_rows - row)
                failed = evaluate_block(forest, root, symbols, addresses, columns, row, count, stack, memory)
                if failed != SUCCESS:
                    return failed
                copy_operand(stack[-1, 0], stack[-1, 1], outputs, tree, row, count)
            root += forest[root].length
    return SUCCESS


@subkernel
def stack_height(forest: np.ndarray, symbols: np.ndarray) -> int:
    """Each defined function may be running at once, above a row that says where to return to."""
    highest = root = 0
    while root < len(forest):
        has_head, end = symbols[forest[root].symbol].opcode == HEAD, root + forest[root].length
        total, root = 0, root + has_head
        while root < end:
            height = most = 0
            for node in range(root + forest[root].length - 1, root - 1, -1):
                height += 1 - symbols[forest[node].symbol].arity
                most = max(most, height)
            total, root = total + most + has_head, root + forest[root].length
        highest = max(highest, total)
    return highest


@subkernel
def evaluate_block(
    forest: np.ndarray,
    root: int,
    symbols: np.ndarray,
    addresses: np.ndarray,
    columns: np.ndarray,
    row: int,
    count: int,
    stack: np.ndarray,
    memory: np.ndarray,
) -> int:
    """Leaves the root's operand in `stack[-1]`. The stack grows downwards, so arguments lie in their own order."""
    slots, top = aligned_address(memory), len(stack)
    # The root of the tree that is running, and the row of its first argument if it is a defined function's.
    first, arguments = root + (symbols[forest[root].symbol].opcode == HEAD), 0
    node = first + forest[first].length - 1
    while node >= first or arguments:
        if node < first:
            node, caller = stack[arguments - 1, 0], stack[arguments - 1, 1]
            result, top = top, arguments + symbols[forest[node].symbol].arity - 1
            _move_operand(stack, result, top, slots + top * SLOT_BYTES, columns, count)
            first, arguments = caller >> 32, caller & 0xFFFFFFFF
        elif symbols[forest[node].symbol].opcode > CALL:
            top += symbols[forest[node].symbol].arity - 1
            slot = slots + top * SLOT_BYTES
            if not evaluate_node(forest, node, symbols, addresses, columns, row, count, stack, top, slot):
                return node
        elif symbols[forest[node].symbol].opcode == PARAMETER:
            top, argument = top - 1, arguments + symbols[forest[node].symbol].column
            stack[top, 0], stack[top, 1] = stack[argument, 0], stack[argument, 1]
        else:
            stack[top - 1, 0], stack[top - 1, 1] = node, first << 32 | arguments
            first, arguments, top = child_at(forest, root, int64(symbols[forest[node].symbol].column)), top, top - 1
            node = first + forest[first].length
        node -= 1
    return SUCCESS


@subkernel
def _move_operand(stack: np.ndarray, source: int, target: int, slot: int, like: np.ndarray, count: int) -> None:
    """The next node may write where a function has left its result."""
    step = stack[source, 1]
    address = slot if step else slot + BLOCK_BYTES
    old, new = pointer_like(like, stack[source, 0]), pointer_like(like, address)
    for offset in range(count if step else SIMD_BYTES // like.itemsize):
        new[offset] = old[offset]
    stack[target, 0], stack[target, 1] = address, step


@subkernel
def evaluate_node(
    forest: np.ndarray,
    node: int,
    symbols: np.ndarray,
    addresses: np.ndarray,
    columns: np.ndarray,
    row: int,
    count: int,
    operands: np.ndarray,
    last: int,
    slot: int,
) -> bool:
    """Replace `operands[last]`, the node's last argument, with the node's value, which may be written to `slot`."""
    symbol = symbols[forest[node].symbol]
    address, step = slot, SIMD_BYTES
    if symbol.opcode == VARIABLE:
        address = address_of(columns) + symbol.column * columns.strides[0] + row * columns.itemsize
    elif is_constant(symbol.opcode):
        address, step = slot + BLOCK_BYTES, 0
        repeat_value(columns, forest[node].value, address)
    else:
        first = last - symbol.arity + 1
        arguments = address_of(operands) + first * OPERAND_BYTES
        if symbol.opcode == FOREIGN:
            if call_foreign(addresses[forest[node].symbol], arguments, slot, count) != 0:
                return False
        else:
            # A built-in has at most three arguments. When all are constant, one SIMD vector is enough.
            step = operands[first, 1] | operands[(first + last) >> 1, 1] | operands[last, 1]
            address = slot if step else slot + BLOCK_BYTES
            n_bytes = count * columns.itemsize if step else 1
            apply_builtin(columns, symbol.opcode - FIRST_BUILTIN, arguments, address, n_bytes)
    operands[last, 0], operands[last, 1] = address, step
    return True


@subkernel
def copy_operand(address: int, step: int, table: np.ndarray, table_row: int, start: int, count: int) -> None:
    source = pointer_like(table, address)
    target = pointer_like(table, address_of(table) + table_row * table.strides[0] + start * table.itemsize)
    if step:
        for offset in range(count):
            target[offset] = source[offset]
    else:
        value = source[0]
        for offset in range(count):
            target[offset] = value


@subkernel
def aligned_address(memory: np.ndarray) -> int:
    return (address_of(memory) + SIMD_BYTES - 1) & -SIMD_BYTES
