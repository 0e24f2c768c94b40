title: Cruise control and emergency braking
text: >-
  An example. The car is a toy model, the track log was made by that model with noise added, and the review is a
  stand-in. None of this has met a real vehicle.
document:
  number: ACC-VR-001
  revision: A
  signatures: [Verification engineer, Safety assessor, Release manager]
