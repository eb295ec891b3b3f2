! Still, salty water that freezes from above, in a column that carries enthalpy as Icepack's
! mushy-layer scheme does. Ice, mush and water obey one equation, so no front is tracked.
!
!     icetables export outputs/mushy-layer.zarr --format lut -o mushy-layer.lut
!     gcc -O3 -c clients/icetables.c
!     gfortran clients/icetables_mod.f90 examples/mushy_column.f90 icetables.o -o mushy_column
!     ./mushy_column mushy-layer.lut 10
!
! The last argument is the bulk salinity in g/kg. No brine drains, so it stays as it is.
program mushy_column
  use, intrinsic :: iso_fortran_env, only: error_unit, real64
  use icetables
  implicit none
  integer, parameter :: layers = 75, days = 8, steps_per_day = 864
  real(real64), parameter :: surface = 253.15_real64, initial = 275.15_real64 ! K
  ! The steps are explicit, so dt must stay under dz**2/3 over the diffusivity of ice: 112 s.
  real(real64), parameter :: dz = 0.02_real64, dt = 86400.0_real64/steps_per_day ! m, s

  type(icetables_table) :: table
  type(icetables_variable) :: enthalpy_of, conductivity_of, liquid_fraction_of
  type(icetables_solver) :: temperature_of
  real(real64), dimension(layers) :: salinity, enthalpy, temperature, liquid_fraction
  ! Through the top of each layer: the temperature beyond it, the conductivity and the heat flux.
  real(real64), dimension(layers) :: above, k, upward
  real(real64) :: grams_per_kilogram
  character(4096) :: path, argument
  integer :: day, step, i, status

  call get_command_argument(1, path)
  call get_command_argument(2, argument)
  read (argument, *, iostat=status) grams_per_kilogram
  if (status /= 0) error stop "usage: mushy_column mushy-layer.lut SALINITY_IN_G_PER_KG"

  call icetables_open(path, table, status)
  call check(status)
  call find("sea_ice_enthalpy", enthalpy_of)
  call find("sea_ice_thermal_conductivity", conductivity_of)
  call find("liquid_fraction", liquid_fraction_of)
  call icetables_find_solver(table, "temperature", "sea_ice_enthalpy", &
                             "sea_ice_enthalpy salinity", temperature_of, status)
  call check(status)

  salinity = grams_per_kilogram/1000
  temperature = initial
  call look_up(enthalpy_of, temperature, enthalpy)

  print '(a)', "# day  depth [m]  enthalpy [J/m^3]  temperature [K]  liquid fraction"
  do day = 1, days
    do step = 1, steps_per_day
      above = [surface, temperature(:layers - 1)]
      call look_up(conductivity_of, (above + temperature)/2, k)
      upward = k*(temperature - above)/dz
      upward(1) = 2*upward(1) ! The surface is only half a layer away.
      enthalpy = enthalpy + ([upward(2:), 0.0_real64] - upward)*dt/dz
      call icetables_solve(temperature_of, with_salinity(enthalpy), temperature, status)
      call check(status)
    end do
    call look_up(liquid_fraction_of, temperature, liquid_fraction)
    print '(i5, f11.2, es18.8, f17.6, f17.6)', &
      (day, (i - 0.5_real64)*dz, enthalpy(i), temperature(i), liquid_fraction(i), i=1, layers)
  end do
  call icetables_close(table)

contains

  subroutine find(name, variable)
    character(*), intent(in) :: name
    type(icetables_variable), intent(out) :: variable
    call icetables_find(table, name, "temperature salinity", variable, status)
    call check(status)
  end subroutine

  subroutine look_up(variable, temperatures, values)
    type(icetables_variable), intent(in) :: variable
    real(real64), intent(in) :: temperatures(layers)
    real(real64), intent(out) :: values(layers)
    call icetables_lookup(variable, with_salinity(temperatures), values, status)
    call check(status)
  end subroutine

  function with_salinity(first) result(states)
    real(real64), intent(in) :: first(layers)
    real(real64) :: states(layers, 2)
    states(:, 1) = first
    states(:, 2) = salinity
  end function

  subroutine check(code)
    integer, intent(in) :: code
    if (code == ICETABLES_OK) return
    write (error_unit, '(a)') icetables_message(code)
    stop 1
  end subroutine

end program
