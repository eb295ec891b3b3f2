! Solve at one state.
type(icetables_solver), intent(in) :: solver
real(wp), intent(in) :: state(:)
real(wp), intent(out) :: answer
integer, intent(out) :: status
logical, intent(in), optional :: clamp
real(c_double) :: given(max_inputs), found
integer(c_int) :: code

code = ICETABLES_BAD_ARGUMENT
found = nan
if (size(state) == solver%c%variable%inputs) then
  given(:size(state)) = state
  call c_solve(solver%c, given, flags_for(wp, clamp), found, code)
end if
if (wp == real32) call narrow(found, code)
answer = real(found, wp)
status = code
