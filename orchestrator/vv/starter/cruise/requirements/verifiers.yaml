# How each requirement of cruise.csv is decided.
lasts: 30 s  # a shorter log can fail, but not pass
define:
  closing: speed - lead_speed
  ttc: gap / closing
  time_gap: gap / speed
  decel_limit: lookup(speed, 5 m/s, 5 m/s^2, 20 m/s, 3.5 m/s^2)
verifiers:
  - id: V-gap
    check: min(gap) >= 2 m
    cases: {matrix: [cut_in, stationary, track]}
  - id: V-ttc
    check: always(closing > 0 implies ttc >= 1 s)
    cases: {matrix: [cut_in, stationary, track]}
  - id: V-mode
    check: always(rises(target) implies eventually[0 s, 1 s](mode in ("FOLLOW", "AEB")))
    cases: {matrix: [cut_in, track]}
  - id: V-stop
    check: always(rises(target) implies eventually[0 s, 25 s](speed < 0.1 m/s))
    cases: {matrix: stationary}
  - id: V-alarm
    check: count(mode == "AEB") == 0
    cases: {matrix: free_road}
  - id: V-decel
    check: always(historically[0 s, 2 s](mode != "AEB") implies -moving_mean(accel, 2 s) < decel_limit)
  - id: V-accel
    check: max(accel) < 2 m/s^2
  - id: V-speed
    check: always[15 s, end](abs(speed - set_speed) <= 2 km/h)
    cases: {matrix: free_road}
  - id: V-jerk
    check: always[1 s, end](abs(derivative(accel)) < 2.5 m/s^3)
    cases: {matrix: free_road}
    pass_rate: 95 %
  - id: V-follow
    check: always(rises(target) implies always[20 s, end](time_gap >= 1.5 s))
    cases: {matrix: [cut_in, track]}
  - id: V-unit
    title: Unit tests of the controller
    junit: ../evidence/unit.xml
    tests: [test_a_lost_target_is_remembered, test_a_lost_target_is_given_up_in_the_end]
  - id: V-review
    title: Review of the display
    review: {result: pass, by: the example, date: 2025-01-15, note: a stand-in, file: ../evidence/display_review.txt}
