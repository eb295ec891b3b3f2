! Steady conduction through Europa's ice shell, with the conductivity of the `ice` table.
!
!     icetables export outputs/ice.zarr --format lut -o ice.lut
!     gcc -O3 -c clients/icetables.c
!     gfortran clients/icetables_mod.f90 examples/ice_shell.f90 icetables.o -o ice_shell
!     ./ice_shell ice.lut
!
! That conductivity is 612/T, for which the exact profile is exponential in depth.
program ice_shell
  use, intrinsic :: iso_fortran_env, only: error_unit, real64
  use icetables
  implicit none
  integer, parameter :: layers = 200
  real(real64), parameter :: thickness = 20e3_real64, surface = 100 ! m, K
  real(real64), parameter :: pressure_gradient = 920*1.315_real64 ! Pa/m
  real(real64), parameter :: dz = thickness/layers

  type(icetables_table) :: table
  type(icetables_variable) :: conductivity, melting
  real(real64) :: depth(0:layers), temperature(0:layers), previous(0:layers)
  real(real64) :: midpoints(layers, 2), k(layers), base, flux
  character(4096) :: path
  integer :: i, iteration, status

  call get_command_argument(1, path)
  call icetables_open(path, table, status)
  call check(status)
  call icetables_find(table, "melting_temperature", "pressure", melting, status)
  call check(status)
  call icetables_find(table, "ice_thermal_conductivity", "temperature pressure", conductivity, &
                      status)
  call check(status)

  call icetables_lookup(melting, [pressure_gradient*thickness], base, status)
  call check(status)
  depth = [(i*dz, i=0, layers)]
  temperature = surface + (base - surface)*depth/thickness
  midpoints(:, 2) = pressure_gradient*(depth(1:) - dz/2)

  ! The same heat flows through every layer. Iterate between that flux and the conductivities.
  do iteration = 1, 100
    previous = temperature
    midpoints(:, 1) = (temperature(:layers - 1) + temperature(1:))/2
    call icetables_lookup(conductivity, midpoints, k, status)
    call check(status)
    flux = (base - surface)/sum(dz/k)
    do i = 1, layers
      temperature(i) = temperature(i - 1) + flux*dz/k(i)
    end do
    if (maxval(abs(temperature - previous)) < 1e-9_real64) exit
  end do
  if (iteration > 100) error stop "The profile did not converge."
  call icetables_close(table)

  print '(a, es14.7)', "# heat flux [W/m^2]:", flux
  print '(a)', "# depth [m]  temperature [K]  exact [K]"
  do i = 0, layers, 20
    print '(f11.0, f17.5, f11.5)', depth(i), temperature(i), &
      surface*(base/surface)**(depth(i)/thickness)
  end do

contains

  subroutine check(code)
    integer, intent(in) :: code
    if (code == ICETABLES_OK) return
    write (error_unit, '(a)') icetables_message(code)
    stop 1
  end subroutine

end program
