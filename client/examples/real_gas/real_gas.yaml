# A bump of density in a closed box of supercritical gas, whose pressure is an implicit w.
name: real_gas

mesh:
  box: {element: quad, cells: [6, 6], lower: [-1, -1], upper: [1, 1]}

operator:
  degree: 3

model:
  file: redlich_kwong.model
  parameters:
    temperature: 1.3
    density: 2 + 0.2 * exp(-8 * (x^2 + y^2))

boundaries:
  "*": {type: slip_wall}

# At rest, and at one temperature.
initial:
  - density
  - 0
  - 0
  - density * (c_v * temperature - 1.5 * a / b * log(1 + b * density) / sqrt(temperature))
