! Pressure down an isothermal ocean of NaCl brine, from the table that seafreeze_brine.py makes.
!
!     ./brine_ocean nacl.lut TEMPERATURE MOLALITY
!
! Each line has a depth, and the pressure, density and heat capacity there, all in SI.
program brine_ocean
  use, intrinsic :: iso_fortran_env, only: error_unit, real64
  use icetables
  implicit none
  integer, parameter :: layers = 100
  real(real64), parameter :: thickness = 400e3_real64, gravity = 1.428_real64 ! m, Ganymede's m/s2
  real(real64), parameter :: dz = thickness/layers

  type(icetables_table) :: table
  type(icetables_variable) :: properties(2)
  real(real64) :: pressure, temperature, molality, here(2), halfway(2)
  character(4096) :: argument
  integer :: i, status

  call get_command_argument(1, argument)
  call icetables_open(argument, table, status)
  call check(status)
  call icetables_find(table, "density", "pressure temperature molality", properties(1), status)
  call check(status)
  call icetables_find(table, "heat_capacity", "pressure temperature molality", properties(2), &
                      status)
  call check(status)
  call get_command_argument(2, argument)
  read (argument, *) temperature
  call get_command_argument(3, argument)
  read (argument, *) molality

  pressure = 1e5_real64
  do i = 0, layers
    call icetables_lookup(properties, [pressure, temperature, molality], here, status)
    call check(status)
    print "(4es20.11)", i*dz, pressure, here
    call icetables_lookup(properties, [pressure + here(1)*gravity*dz/2, temperature, molality], &
                          halfway, status)
    call check(status)
    pressure = pressure + halfway(1)*gravity*dz
  end do
  call icetables_close(table)

contains

  subroutine check(code)
    integer, intent(in) :: code
    if (code == ICETABLES_OK) return
    write (error_unit, "(a)") icetables_message(code)
    error stop 1
  end subroutine

end program
