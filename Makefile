# Every target is one call of `bwmult` or of a development tool. `make help` lists them.

PYTHON ?= python3
BIN    := .venv/bin
READY  := .venv/.ready

# A variable counts only when it is given on make's command line: names such as ARCH are often set in the
# environment for other reasons. Its value reaches bwmult as one quoted word, whatever it holds.
VALUES   := TOP:top WIDTH:width A_WIDTH:a-width B_WIDTH:b-width P_WIDTH:p-width ARCH:arch ADDER:adder STAGES:stages \
            VECTORS:vectors SEED:seed PAIR:pair SIM:sim JOBS:jobs SHARD:shard OUT:out TIME:time MAX_ERROR:max-error \
            MEMORY:memory TARGET:target LIBERTY:liberty DONT_USE:dont-use PEERS:peers DRIVER:driver LOAD:load \
            SEEDS:seeds SIGNS:signs LATENCY:latency SHIFT:shift ROUND:round TERMS:terms MODEL:model \
            SUBTRACT:subtract ROWS:rows
SWITCHES := EXHAUSTIVE:exhaustive WAVES:waves JSON:json FULL:full SWEEP:sweep TIE_OFF:tie-off STRICT:strict \
            MODULO:modulo HELD:held SATURATE:saturate ACCUMULATE:accumulate

name   = $(firstword $(subst :, ,$1))
flag   = --$(lastword $(subst :, ,$1))
given  = $(if $(filter command line,$(origin $1)),$(value $1))
quote  = '$(subst ','\'',$1)'
option = $(if $(call given,$(call name,$1)),$(call flag,$1)=$(call quote,$(value $(call name,$1))))
state  = $(filter-out 0 no false off NO FALSE OFF No False Off,$(call given,$(call name,$1)))
switch = $(if $(call state,$1),$(call flag,$1))
lenient = $(if $(call given,STRICT),$(if $(call state,STRICT:strict),,--no-strict))
FLAGS  = $(foreach v,$(VALUES),$(call option,$v)) $(foreach s,$(SWITCHES),$(call switch,$s)) $(lenient) \
         $(call given,ARGS) $(if $(call given,DUT),-- $(call quote,$(value DUT)))
unexport DUT ARGS $(filter-out SIM WAVES,$(foreach v,$(VALUES) $(SWITCHES),$(call name,$v)))

# A variable or a value that means nothing here is a mistake, and must not pass unnoticed.
KNOWN   := DUT ARGS PYTHON PATH CC CXX TMPDIR BWMULT_% COCOTB_RANDOM_SEED $(foreach v,$(VALUES) $(SWITCHES),$(call name,$v))
UNKNOWN := $(filter-out $(KNOWN),$(foreach v,$(.VARIABLES),$(if $(filter command line,$(origin $v)),$v)))
UNCLEAR := $(strip $(foreach s,$(SWITCHES),$(if $(filter-out 1 yes true on YES TRUE ON Yes True On,$(call state,$s)),$(call name,$s))))
$(if $(UNKNOWN),$(error unknown variable $(UNKNOWN); docs/reference.md lists them, and ARGS passes any flag))
$(if $(UNCLEAR),$(error $(UNCLEAR) must be 1 or 0))

# The tests in tb/ take Icarus from PATH. This puts one there, and fetches it if need be.
ICARUS = PATH="$$($(BIN)/python -c 'from bw_flow.tools import toolchain; print(toolchain.require("iverilog").parent)'):$$PATH"

.DEFAULT_GOAL := help
.PHONY: help setup sim cosim regress coverage prove synth test lint bench clean

help: ## list the targets
	@sed -n 's/^\([a-z]*\):.*## /\1|/p' Makefile | awk -F'|' '{ printf "  make %-9s %s\n", $$1, $$2 }'
	@echo "Variables are the flags of bwmult in capitals: make sim WIDTH=16 ARCH=ARRAY, make sim DUT=my_mult.v"

setup: $(READY) ## create .venv with bwmult in it; every other target does this itself

$(READY): requirements.txt pyproject.toml
	@echo "Installing the Python packages into .venv" >&2
	@$(PYTHON) -c 'import sys; sys.exit(0 if (3, 11) <= sys.version_info < (3, 15) else "Python 3.11 to 3.14 is needed: set PYTHON")'
	@$(PYTHON) -m venv .venv
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check --requirement requirements.txt --editable . >&2
	@touch $@

sim: $(READY) ## check our core in each Baugh-Wooley architecture, or the design in DUT
	@$(BIN)/bwmult sim $(if $(call given,DUT),,--arch=TREE,ARRAY,CHAIN,PAIRS) $(FLAGS)

cosim: $(READY) ## cosimulate the MyHDL multiplier with the RTL
	@$(ICARUS) $(BIN)/pytest --verbose tb/test_cosim.py $(call given,ARGS)

regress: $(READY) ## check the matrix of configurations
	@$(BIN)/bwmult regress $(FLAGS)

coverage: $(READY) ## measure functional, code and fault coverage, and write the report
	@$(BIN)/bwmult coverage $(if $(call given,DUT),,--arch=TREE,ARRAY,CHAIN,PAIRS) $(FLAGS)

prove: $(READY) ## prove our core in each architecture and adder, or the design in DUT
	@$(BIN)/bwmult prove $(if $(call given,DUT),,--arch=TREE,ARRAY,CHAIN,PAIRS,DSP --adder=INFERRED,PREFIX) $(FLAGS)

synth: $(READY) ## measure area and delay beside a * b
	@$(BIN)/bwmult synth $(FLAGS)

# Some tests need tools that only root can install: see .ci/run. Those that cannot run are named at the end.
test: lint ## run the linters and the tests; with FULL=1, a missing tool is a failure
	@$(BIN)/python -m compileall -q model tb/bw_bench flow  # each simulator starts sooner, where Python writes no bytecode
	$(ICARUS) $(BIN)/pytest --numprocesses=auto --dist=worksteal -m "not lint" $(if $(call switch,FULL:full),--require-tools)

lint: $(READY) ## run ruff, mypy, import-linter and Verilator's lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest --quiet --numprocesses=auto -m lint

bench: $(READY) ## measure speed and memory against peers, and count wrong verdicts; takes a quiet machine
	@$(BIN)/python -m benchmarks $(call given,ARGS)

clean: ## remove what runs wrote, but keep .venv
	rm -rf build dist .hypothesis .import_linter_cache .mypy_cache .pytest_cache .ruff_cache
