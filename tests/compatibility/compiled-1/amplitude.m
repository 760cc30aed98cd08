M2 = Nc*Log[-s/mu2]*(s-4)*bubble_massive[1,1]/eps + Zeta[3]*bubble_massive[1,1]^2/Sqrt[s];
