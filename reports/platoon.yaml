title: Platoon
text: Eight vehicles follow a leader that brakes. The vehicles and the radio are models, and the radar has no error.
figures:
  - {name: Least gap, value: min(vehicles_min_gap)}
  - {name: Least time to collision, value: min(min_ttc)}
  - {name: Lowest speed of the last, value: min(car8_speed)}
  - {name: Messages received, value: max(messages)}
plots:
  - {title: Speed, y: {leader: lead_speed, first: car1_speed, last: car8_speed}}
  - {title: Acceleration, y: {leader: lead_accel, first: car1_accel, last: car8_accel}}
  - {title: Least gap, y: vehicles_min_gap}
