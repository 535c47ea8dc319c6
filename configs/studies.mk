# The studies in configs/. Each writes a folder of its own name in $(OUT), and resumes if it is run again.
# STUDY_FLAGS passes options on, as in: make thesis STUDY_FLAGS="--executor slurm --no-wait"

STUDY_FLAGS ?=
STUDIES = thesis-validation thesis-quick thesis launch-map launch-years missions
STUDY_NAME = $(subst -,_,$@)

.PHONY: $(STUDIES)

thesis-validation: ## check the score matrix against pykep on ten random sequences
thesis-quick: ## the thesis's eight ant-colony cases, in short
thesis: ## the same in full, for a cluster: 133 core-hours
launch-map: ## map the cheapest tour over 100 launches
launch-years: ## design tours in four launch years, and merge them
missions: ## compare and verify two chains of swing-bys

$(STUDIES): | $(INSTALLED)
	$(CASTPATH) study configs/$(STUDY_NAME).toml -o "$(OUT)/$(STUDY_NAME)"$(if $(SOURCE), --source "$(SOURCE)") $(STUDY_FLAGS)
