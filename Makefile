# `make` goes from a clone to a report; `make help` lists the rest.

SOURCE ?=
CONFIG ?= configs/castaway.toml
OUT ?= artefacts
VENV ?= .venv
PYTHON ?= python3
THREADS ?=

BIN = $(VENV)/bin
CASTPATH = $(BIN)/castpath$(if $(THREADS), --threads $(THREADS))
INSTALLED = $(VENV)/.installed
STAMPS = $(OUT)/.settings

space := $(subst ,, )
SOURCE_PATH = $(subst $(space),\ ,$(SOURCE))
SOURCE_FILE = $(if $(wildcard $(SOURCE_PATH)),$(SOURCE_PATH))
SOURCE_ARGUMENT = $(if $(SOURCE),"$(SOURCE)")

.PHONY: all refine verify test lint bench pictures clean help FORCE

all: $(OUT)/report/index.html ## run the stages that are stale, and write the report
	@echo "Open $<"

$(OUT)/catalogue.h5: $(SOURCE_FILE) $(STAMPS)/catalogue | $(INSTALLED)
	$(CASTPATH) build-catalogue $(SOURCE_ARGUMENT) -c "$(CONFIG)" -o $@

$(OUT)/sm.h5: $(OUT)/catalogue.h5
	$(CASTPATH) compute-sm $< -o $@

$(OUT)/sm_clean.h5: $(OUT)/sm.h5 $(STAMPS)/sm_clean
	$(CASTPATH) clean-sm $< -c "$(CONFIG)" -o $@

$(OUT)/aco.h5: $(OUT)/sm_clean.h5 $(STAMPS)/aco
	$(CASTPATH) run-aco $< -c "$(CONFIG)" -o $@

$(OUT)/exact.h5: $(OUT)/sm.h5 $(STAMPS)/exact
	$(CASTPATH) run-exact $< -c "$(CONFIG)" -o $@

$(OUT)/refined.h5: $(OUT)/exact.h5 $(STAMPS)/refined
	$(CASTPATH) refine $< -c "$(CONFIG)" -o $@

$(OUT)/report/index.html: $(OUT)/exact.h5 $(OUT)/aco.h5
	$(CASTPATH) analyse $^ -o $(@D)

refine: $(OUT)/refined.h5 ## re-time the exact search's tours

verify: $(OUT)/exact.h5 $(OUT)/aco.h5 ## recompute the tours with independent code
	$(CASTPATH) verify $^

# A stage's stamp changes only when SOURCE or its own settings do. The stamps are refreshed as make starts,
# so that `make -n` is right. If that fails, the rule does it again and shows why.
STAMP = $(BIN)/python -m castpath_cli.pipeline.stamps $(STAMPS) "$(CONFIG)" "$(SOURCE)"
ifneq ($(filter all refine verify %.h5 %.html,$(or $(MAKECMDGOALS),all)),)
STAMPED := $(shell $(STAMP) 2>/dev/null && echo yes)
endif
$(addprefix $(STAMPS)/,catalogue sm_clean aco exact refined): $(if $(STAMPED),,FORCE) | $(INSTALLED)
	@$(STAMP)

$(INSTALLED): pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(INSTALLED)-%: $(INSTALLED)
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	@touch $@ $(if $(filter dev,$*),$(INSTALLED)-test)

test: $(INSTALLED)-test ## run the tests
	$(BIN)/python -m pytest --numprocesses 2 $(PYTEST_FLAGS)

lint: $(INSTALLED)-dev ## check style, types and imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: | $(INSTALLED) ## measure speed and memory, on SOURCE or the built-in belt
	$(BIN)/python -m benchmarks $(SOURCE_ARGUMENT) $(BENCH_FLAGS)

pictures: | $(INSTALLED) ## draw the manual's pictures again, from the built-in belt
	$(BIN)/python -m docs.pictures.draw

-include configs/studies.mk

clean: | $(INSTALLED) ## delete the stages' artefacts and the report, and none of your own files
	$(BIN)/python -m castpath_cli.pipeline.run_folder "$(OUT)"

help: ## list the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' $(MAKEFILE_LIST) | expand -t 20
	@echo "Variables: SOURCE (a file, a URL or mpc), CONFIG, OUT, THREADS, VENV, PYTHON"
