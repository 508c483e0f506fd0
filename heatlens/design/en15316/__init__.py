"""EN 15316:2008, from a building's need to its primary energy.

Equation and table numbers are those of Dović, Horvat, Rodić, Soldo and Švaić 2021, the Croatian
algorithm for heating and hot-water systems. Arrays have one value for each span of time.
"""
