<?xml version="1.0" encoding="utf-8"?>
<testsuites name="pytest tests">
<testsuite name="pytest" errors="0" failures="0" skipped="0" tests="2">
<testcase classname="tests.test_acc" name="test_a_lost_target_is_remembered" />
<testcase classname="tests.test_acc" name="test_a_lost_target_is_given_up_in_the_end" />
</testsuite>
</testsuites>
