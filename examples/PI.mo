model PI "A PI controller with anti-windup"
  parameter Real kp = 0.3 "per kelvin";
  parameter Real Ti = 1800 "s";
  parameter Real setPoint = 294.15 "K";
  input Real T(start = 293.15) "K";
  output Real y "from 0 to 1";
  Real integral(start = 0, fixed = true);
  Real wanted;
equation
  wanted = kp*(setPoint - T) + integral;
  y = min(1, max(0, wanted));
  der(integral) = (kp*(setPoint - T) + y - wanted)/Ti;
end PI;
