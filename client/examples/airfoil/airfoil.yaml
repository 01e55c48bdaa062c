# Inviscid flow past a NACA 0012 airfoil, on the curved mesh that naca0012.geo makes.
name: airfoil

mesh:
  file: naca0012.msh

operator:
  degree: 3

model:
  name: euler
  flux: roe
  parameters:
    gamma: 1.4
    mach: 0.5
    angle: 2 # degrees

boundaries:
  airfoil: {type: slip_wall}
  farfield: {type: farfield}

# The free stream, whose density and sound speed are 1.
initial:
  - 1
  - mach * cos(angle * pi / 180)
  - mach * sin(angle * pi / 180)
  - 1 / (gamma * (gamma - 1)) + mach^2 / 2
