"""What rv32m.v must compute. The arguments are its input ports, as unsigned integers."""

MUL, MULH, MULHSU, MULHU = range(4)


def signed(word: int) -> int:
    return word - (word >> 31 << 32)


def rv32m(funct3: int, rs1: int, rs2: int) -> int:
    a = rs1 if funct3 == MULHU else signed(rs1)
    b = rs2 if funct3 in (MULHSU, MULHU) else signed(rs2)
    return a * b if funct3 == MUL else a * b >> 32
