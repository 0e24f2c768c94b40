name: Release 1.0
requirements: ../requirements
matrices: [cut_in.yaml, stationary.yaml, free_road.yaml]
recordings: [{name: track, logs: ../logs/track}]
report: ../reports/release.yaml
