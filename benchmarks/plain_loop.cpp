// The limit of any bench on Verilator: a C++ loop around one 16x16 bw_mult.
#include <cstdint>
#include <cstdlib>

#include "Vbw_mult.h"

int main(int, char** argv) {
    Vbw_mult dut;
    for (uint32_t k = 0, count = std::atol(argv[1]); k < count; ++k) {
        const uint32_t pair = k * 0x9E3779B9u;
        dut.a = pair & 0xFFFF;
        dut.b = pair >> 16;
        dut.eval();
        if (int32_t(dut.p) != int16_t(dut.a) * int16_t(dut.b)) return 1;
    }
}
