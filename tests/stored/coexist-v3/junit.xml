<?xml version='1.0' encoding='utf-8'?>
<testsuites>
  <testsuite name="plan" tests="2" failures="0" errors="0">
    <properties>
      <property name="format" value="lmlvamp-coexist" />
      <property name="version" value="2" />
      <property name="simulated" value="true" />
    </properties>
    <testcase classname="lmlvamp.coexist" name="complete">
      <system-out>3 of 3 points measured</system-out>
    </testcase>
    <testcase classname="lmlvamp.coexist" name="max_invalid_points">
      <system-out>0, and the limit is 0</system-out>
    </testcase>
    <system-out>Blocker tolerance gained at 10% packet errors (simulated): 18.6 dB at a receiver gain of 38 dB, and 18.6 dB with each receiver at its best gain.
recovery was worse than none at 1 of 3 points
a best gain lies at the end of sweep.rx_gain_db; a better one may lie beyond
worse: 52 dB at 550kHz and gain 38 dB: recovery took the SINR from -33.9 to -37.3 dB, and the lost packets from 40 to 40</system-out>
  </testsuite>
</testsuites>
