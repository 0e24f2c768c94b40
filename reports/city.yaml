title: City traffic
text: Automated vehicles share a grid of streets with SUMO's drivers. The city is invented, and all of it is a model.
figures:
  - {name: Arrived, value: max(arrived)}
  - {name: Longest trip, value: max(longest_travel_time)}
  - {name: Least time to collision, value: min(min_ttc)}
  - {name: Handovers between sectors, value: max(handovers)}
plots:
  - {title: Vehicles, y: {on the road: running, automated: vehicles_count, arrived: arrived}}
  - {title: Mean travel time so far, y: travel_time}
  - {title: Throughput, y: throughput}
