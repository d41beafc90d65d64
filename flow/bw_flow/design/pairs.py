"""How the value of --pair stands for operations, and how an operation is written as one."""

from bw_model import Contract, Product


def pair_names(contract: Contract) -> list[str]:
    """Return the inputs that --pair gives, in order. The sign inputs of a product are not among them."""
    if isinstance(contract, Product):
        return [name for name in contract.inputs if not name.endswith("_signed")]
    return list(contract.inputs)


def as_pair(contract: Contract, operation: dict[str, int]) -> str:
    return ",".join(str(operation[name]) for name in pair_names(contract))


def operations_of_pair(contract: Contract, values: dict[str, int]) -> list[dict[str, int]]:
    """Return the operations that one --pair stands for. Raise ValueError if it lacks an input."""
    if isinstance(contract, Product):
        return _in_each_sign_mode(contract, values)
    if values.keys() != contract.inputs.keys():
        raise ValueError(f"give {','.join(contract.inputs)}")
    return [values]


def _in_each_sign_mode(contract: Product, values: dict[str, int]) -> list[dict[str, int]]:
    if "b" not in values:
        raise ValueError("write A,B or A,B,C" if contract.addend else "write A,B")
    operations = []
    for a_signed, b_signed in contract.sign_modes:
        inputs = {"c": 0, "a_signed": a_signed, "b_signed": b_signed} | values
        operations.append({name: inputs[name] for name in contract.inputs})
    return operations
