<?xml version='1.0' encoding='utf-8'?>
<testsuites name="Cart campaign" timestamp="2026-12-19T01:15:24" tests="8" failures="2" errors="0">
  <testsuite name="V1" timestamp="2026-12-19T01:15:24" tests="4" failures="0" errors="0">
    <testcase classname="V1" name="case 1: slope=0, CTL=soft, repeat=1" />
    <testcase classname="V1" name="case 2: slope=0, CTL=hard, repeat=1" />
    <testcase classname="V1" name="case 3: slope=0.05, CTL=soft, repeat=1" />
    <testcase classname="V1" name="case 4: slope=0.05, CTL=hard, repeat=1" />
  </testsuite>
  <testsuite name="V2" timestamp="2026-12-19T01:15:24" tests="4" failures="2" errors="0">
    <testcase classname="V2" name="case 1: slope=0, CTL=soft, repeat=1" />
    <testcase classname="V2" name="case 2: slope=0, CTL=hard, repeat=1">
      <failure type="fail" message="max(abs(accel)) &lt; 3 m/s^2: value 8 m/s², margin −5 m/s²" />
    </testcase>
    <testcase classname="V2" name="case 3: slope=0.05, CTL=soft, repeat=1" />
    <testcase classname="V2" name="case 4: slope=0.05, CTL=hard, repeat=1">
      <failure type="fail" message="max(abs(accel)) &lt; 3 m/s^2: value 8 m/s², margin −5 m/s²" />
    </testcase>
  </testsuite>
</testsuites>