# vv's own top-level requirements. `make test` verifies them from the report of the tests that it has just run.
# What implements each is a package of orchestrator/vv.
name: vv
requirements:
  - id: VV1
    title: No false pass
    text: Evidence that is missing, stale or cut short shall never give a pass.
  - id: VV1.1
    text: A check shall be inconclusive where the log cannot decide it.
    parent: VV1
    implemented_by: checks
    verified_by: T-logs
  - id: VV1.2
    text: A log shall be reused only while nothing that made it has changed.
    parent: VV1
    implemented_by: execution
    verified_by: T-reuse
  - id: VV1.3
    text: A test that is absent, skipped or too old shall not count as passed.
    parent: VV1
    implemented_by: verdicts
    verified_by: T-evidence
  - id: VV2
    title: Repeatable
    text: A case shall give the same values alone, on any number of workers and on a cluster.
    implemented_by: [plan, execution]
    verified_by: T-repeat
  - id: VV3
    title: Traceable
    text: The report shall link each verdict to its requirement, case and evidence.
    implemented_by: report
    verified_by: T-report
  - id: VV4
    title: Nothing lost
    text: A fault shall cost at most its own case, and an interrupted run shall resume.
    implemented_by: [execution, protocol]
    verified_by: T-faults
  - id: VV5
    title: Honest advice
    text: Advice shall find a planted cause, and shall claim nothing on noise.
    implemented_by: advice
    verified_by: T-advice
  - id: VV6
    title: Clear errors
    text: Bad input shall be named by its file, line and cause.
    implemented_by: project
    verified_by: T-input
  - id: VV7
    title: Stored data opens
    text: A project or a run folder of any released format shall open whole.
    implemented_by: [project, store]
    verified_by: T-stored

verifiers:
  - &tests {id: T-logs, junit: ../build/tests.xml, max_age: 1 h, tests: [tests.checks.*, tests.trust.*]}
  - {<<: *tests, id: T-reuse, tests: test_reuse.*}
  - {<<: *tests, id: T-evidence, tests: test_evidence.*}
  - <<: *tests
    id: T-repeat
    tests:
      - test_one_job_and_a_case_alone_give_the_same_values
      - test_jobs_only_batches_and_the_encoding_change_no_value
      - test_two_workers_one_killed_give_the_results_of_a_local_run
  - {<<: *tests, id: T-report, tests: tests.report.test_report.*}
  - {<<: *tests, id: T-faults, tests: [test_faults.*, test_survival.*]}
  - {<<: *tests, id: T-advice, tests: test_advice.*}
  - {<<: *tests, id: T-input, tests: [test_problems.*, test_fuzz.*]}
  - {<<: *tests, id: T-stored, tests: test_stored.*}
