# The example namelists.
