PYTHON ?= python3
FOOTAGE ?= ../shared/footage
ROOMS ?= $(wildcard $(FOOTAGE)/../rooms)
HOMES ?= $(wildcard $(FOOTAGE)/../homes)
BIN := .venv/bin
INSTALLED := .venv/.installed
RUNNABLE := .venv/.runnable
# Without bytecode, every process would compile numpy and numba as it imports them.
unexport PYTHONDONTWRITEBYTECODE
# pip would byte-compile every file, used or not, on one core.
PIP_INSTALL := $(BIN)/pip install --disable-pip-version-check --no-compile
OR_JIT := || echo "Going on without prebuilt kernels: camd compiles them as it starts."
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder
PROFILES = $(addprefix --profile ,$(PROFILE))
EVAL = $(BIN)/camd eval $(PROFILES) $(if $(STORE),--store) --floors

# On a Raspberry Pi, picamera2 comes from apt and works only with apt's numpy.
PI_NUMPY = $(shell $(PYTHON) -c "import picamera2, numpy; print('numpy==' + numpy.__version__)" 2>/dev/null)
# Elsewhere, tests run it over tests/support/pi. This is what it imports; the rest that it asks for needs C headers.
PICAMERA2 := picamera2==0.3.38 PiDNG piexif pillow simplejpeg videodev2

.PHONY: venv classifier second-look demo test test-quick lint budget bench bench-board bench-demo compare eval eval-classifier eval-conditions eval-days eval-night soak release test-arm test-vm test-install test-pyav

venv: $(INSTALLED)
	@$(BIN)/camd compile $(OR_JIT)

$(BIN)/pip:
	@$(PYTHON) -c "import sys; sys.exit(0 if sys.version_info >= (3, 10) and sys.maxsize > 2**32 else \
		'camd needs a 64-bit Python 3.10 or later. Name one with: make PYTHON=...')"
	$(PYTHON) -m venv $(if $(PI_NUMPY),--system-site-packages) .venv

$(INSTALLED): pyproject.toml | $(BIN)/pip
	$(PIP_INSTALL) --quiet --editable '.[dev]' $(PI_NUMPY)
	@$(BIN)/pip install --quiet --editable '.[systemd]' >.venv/systemd-python.log 2>&1 || \
		echo "systemd-python did not build (see .venv/systemd-python.log). Only the systemd unit needs it."
	@$(if $(PI_NUMPY),true,$(BIN)/pip install --quiet --no-deps $(PICAMERA2)) >.venv/picamera2.log 2>&1 || \
		echo "picamera2 did not install (see .venv/picamera2.log). Off a Raspberry Pi, only its tests need it."
	@$(BIN)/python -m compileall -qq -j 0 .venv/lib || true
	@touch $@ $(RUNNABLE)

# The daemon alone, and a broker if there is none.
$(RUNNABLE): pyproject.toml | $(BIN)/pip
	$(PIP_INSTALL) --quiet --no-deps --editable .
	@$(BIN)/python deploy/requirements.py >.venv/requirements.txt
	@PATH="$$PATH:/usr/sbin:/usr/local/sbin" command -v mosquitto >/dev/null || \
		$(BIN)/python deploy/requirements.py demo >>.venv/requirements.txt
	$(PIP_INSTALL) --no-warn-conflicts --requirement .venv/requirements.txt $(PI_NUMPY)
	@touch $@

# FROM=FILE takes the model from a file instead of downloading it.
classifier: $(INSTALLED)
	$(BIN)/camd fetch-classifier $(if $(FROM),"$(FROM)")

second-look: $(INSTALLED)
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[second-look]' $(PI_NUMPY)
	$(BIN)/camd fetch-model

demo: $(RUNNABLE)
	@$(BIN)/camd compile --needed $(PROFILES) $(OR_JIT)
	$(BIN)/camd demo $(PROFILES) $(if $(KEEP),--keep-running)

test: venv
	$(PYTEST)

# The analysis and the settings: no server, browser, footage or second build of the kernels.
test-quick: venv
	$(PYTEST) $(addprefix tests/,config scene tracking people rules alerts panorama test_events.py test_pipeline.py test_stages.py)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# CONFIG=FILE gives the total for the cameras in that file. DETAIL=1 lists every buffer.
budget: venv
	$(BIN)/camd budget --web $(if $(filter-out 0,$(DETAIL)),--detail) $(PROFILES) $(if $(CONFIG),--config "$(CONFIG)")

bench: venv
	benchmarks/run.sh

bench-board: venv
	$(BIN)/python deploy/benchmark.py $(PROFILES)

bench-demo:
	$(PYTHON) benchmarks/first_alert.py $(AGAINST)

compare: venv
	@CAMD_FOOTAGE=$(FOOTAGE) $(BIN)/python -m benchmarks.compare

# Each line holds some scores to a file of stored ones. With STORE=1, it stores them there instead.
eval: venv
	$(EVAL) benchmarks/floors.toml $(FOOTAGE)
	$(EVAL) benchmarks/trespass-floors.toml --config benchmarks/pets-zones.toml $(FOOTAGE)/tracking/pets09-s2l1
	$(if $(ROOMS),$(EVAL) benchmarks/room-floors.toml --only rooms --only everyday \
		--real-falls indoor-office-two-drops=2 $(realpath $(ROOMS)))
	$(if $(HOMES),$(EVAL) benchmarks/home-floors.toml --only rooms --only days --hours 0.15 --room charades-d $(HOMES))
	$(MAKE) eval-conditions eval-days eval-night

eval-conditions: venv
	$(EVAL) benchmarks/empty-floors.toml --only empty $(FOOTAGE) \
		$(addprefix --condition ,rain moving-light tree-shadows foliage pets web grain squeezed) \
		--animals $(FOOTAGE)/nuisance/infrared-deer.mp4
	$(EVAL) benchmarks/rain-floors.toml --only tracking --condition rain:0.6 $(FOOTAGE)/tracking/pets09-s2l1
	$(EVAL) benchmarks/grain-floors.toml --only falls --condition grain:0.7 --fps 12.5 $(FOOTAGE)/falls

eval-days: venv
	$(if $(ROOMS),$(EVAL) benchmarks/day-floors.toml --only days $(realpath $(ROOMS)))
	$(if $(HOMES),$(EVAL) benchmarks/home-day-floors.toml --only days --hours 0.15 $(HOMES))

eval-night: venv
	$(if $(ROOMS),$(EVAL) benchmarks/night-floors.toml --only night $(realpath $(ROOMS)))

eval-classifier: override PROFILE = classifier
eval-classifier: venv classifier
	$(if $(ROOMS),$(EVAL) benchmarks/classifier-day-floors.toml --only days $(realpath $(ROOMS)))
	$(if $(HOMES),$(EVAL) benchmarks/classifier-home-floors.toml --only rooms --only days --hours 0.15 $(HOMES))

soak: venv
	$(BIN)/python -m tests.soak

release: | $(BIN)/pip
	PYTHON=$(BIN)/python deploy/release.sh

# Outside CI. The newest PyAV may need a newer Python: make test-pyav PYTHON=python3.13
test-pyav:
	tests/capture/pyav_versions.sh $(PYTHON)

# These three are slow and outside CI. docs/contributing/deployment.md says what they need.
test-arm: venv classifier second-look
	PYTHON=$(BIN)/python tests/deploy/arm.sh

test-vm: classifier
	$(BIN)/python -m tests.deploy.vm.disks
	$(PYTEST) --verbose --durations 0 $(addprefix tests/deploy/vm/,life.py upgrades.py care.py)

test-install:
	tests/deploy/installs.sh $(PYTHONS)
