! Solve at one state.
type(icetables_solver), intent(in) :: solver
real(wp), intent(in) :: state(:)
real(wp), intent(out) :: answer
integer, intent(out) :: status
logical, intent(in), optional :: clamp
real(c_double) :: given(max_inputs), found
integer(c_int) :: code
integer :: k

code = ICETABLES_BAD_ARGUMENT
found = nan
if (size(state) == solver%c%variable%inputs) then
  do k = 1, max_inputs ! A loop to size(state) would become a call of memcpy.
    if (k > size(state)) exit
    given(k) = state(k)
  end do
  call c_solve(solver%c, given, flags_for(wp, clamp), found, code)
end if
if (wp == real32) call narrow(found, code)
answer = real(found, wp)
status = code
