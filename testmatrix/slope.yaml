# One route, flat and with its heights. The map and the terrain are invented; docs/how-to/roads.md shows a real one.
name: Slope study
architecture: ../architecture/driving.yaml
requirements: [../requirements/lane.yaml, ../requirements/journey.yaml]
report: ../reports/slope.yaml
simulator: twin
variants: {D2: [D2.2]}
step: 0.05 s
stop: {after: 60 min, done: [arrived, off_road, overturned]}
scenario:
  vehicle: {model: car}
  road: {map: ../maps/hill.osm, from: "0.001,0.001", to: "0.005,0.007"}
parameters:
  road.elevation: {flat: none, hilly: ../maps/hill.tif}
